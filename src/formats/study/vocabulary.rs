//! The names that measures and queries may use, beside the ids of the net.

use indexmap::IndexMap;

use crate::expr::{Ast, Compiler, Enumerations, Expr, Number, Problem, Scope, Type, Typed, parse_expression};
use crate::net::measure::Reward;
use crate::net::{Net, NetScope, TransitionId};

pub(crate) type Names = IndexMap<String, Typed>;

/// Names that hide those of an outer scope.
pub(crate) struct Layered<'a> {
    pub own: &'a Names,
    pub outer: &'a dyn Scope,
}

impl Scope for Layered<'_> {
    fn enumerations(&self) -> &Enumerations {
        self.outer.enumerations()
    }

    fn lookup(&self, name: &str) -> Option<Typed> {
        self.own.get(name).cloned().or_else(|| self.outer.lookup(name))
    }

    fn known(&self) -> Vec<&str> {
        self.own.keys().map(String::as_str).chain(self.outer.known()).collect()
    }

    fn active(&self, state: &str) -> Result<Expr, Problem> {
        self.outer.active(state)
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Vocabulary {
    /// Constants, labels, and short names for places and variables.
    pub names: Names,
    /// For each atomic model, what its names mean in each of its instances.
    pub instances: IndexMap<String, Vec<Names>>,
    /// Names for an activity in all the instances of its model.
    pub activities: IndexMap<String, Vec<TransitionId>>,
}

impl Vocabulary {
    /// Calls `compile` with a compiler that knows every name in `ast`, and `deadlock` and `sum(Model, term)`.
    pub(crate) fn with<T>(
        &self,
        net: &Net,
        ast: &Ast,
        compile: impl FnOnce(Compiler) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let outer = NetScope::new(net, &self.names);
        let mut own = Names::new();
        for name in ast.names().into_iter().filter(|name| outer.lookup(name).is_none()) {
            let owner = self.instances.iter().find(|(_, instances)| instances[0].contains_key(name));
            if let Some(inner) = name.strip_prefix("sum(").and_then(|rest| rest.strip_suffix(')')) {
                own.insert(name.to_owned(), self.sum(inner, &outer)?);
            } else if name == "deadlock" {
                own.insert(name.to_owned(), Typed { expr: net.deadlock(), type_: Type::Bool });
            } else if let Some((model, _)) = owner {
                let problem = Problem::new(format!("the system has several called `{name}`"));
                return Err(
                    problem.hint(format!("write `sum({model}, {name})`, or the id that `convert` shows"))
                );
            }
        }
        compile(Compiler(&Layered { own: &own, outer: &outer }))
    }

    pub(crate) fn condition(&self, net: &Net, ast: &Ast) -> Result<Expr, Problem> {
        self.with(net, ast, |compiler| compiler.condition(ast))
    }

    /// A number, or a condition that counts as 1 or 0.
    pub(crate) fn reward(&self, net: &Net, ast: &Ast) -> Result<Reward, Problem> {
        self.with(net, ast, |compiler| match compiler.expression(ast, None)? {
            Typed { expr, type_: Type::Bool } => Ok(Reward::indicator(expr)),
            _ => compiler.quantity(ast).map(Reward::rate),
        })
    }

    /// A constant number of seconds.
    pub(crate) fn time(&self, net: &Net, ast: &Ast) -> Result<f64, Problem> {
        let time = self.with(net, ast, |compiler| compiler.quantity(ast))?;
        crate::net::measure::time(&time).map_err(Problem::new)
    }

    fn sum(&self, arguments: &str, outer: &dyn Scope) -> Result<Typed, Problem> {
        let usage =
            || Problem::new("`sum` takes an atomic model and a term").hint("write `sum(Unit, down > 0)`");
        let (model, term) = arguments.split_once(',').ok_or_else(usage)?;
        let unknown =
            || Problem::unknown("atomic model", model.trim(), self.instances.keys().map(String::as_str));
        let instances = self.instances.get(model.trim()).ok_or_else(unknown)?;
        let ast = parse_expression(term).map_err(|error| Problem::new(error.message))?;
        let (mut terms, mut number) = (Vec::new(), Number::Int);
        for own in instances {
            let scope = Layered { own, outer };
            let compiler = Compiler(&scope);
            compiler.forbid_rounding(&ast)?;
            terms.push(match compiler.expression(&ast, None)? {
                Typed { expr, type_: Type::Bool } => {
                    Expr::Conditional(Box::new([expr, Expr::int(1), Expr::int(0)]))
                }
                Typed { expr, type_: Type::Real } => {
                    number = Number::Real;
                    expr
                }
                _ => compiler.value(&ast, Type::Int)?,
            });
        }
        let type_ = if number == Number::Real { Type::Real } else { Type::Int };
        Ok(Typed { expr: Expr::sum(number, &terms), type_ })
    }
}
