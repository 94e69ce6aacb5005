//! Guards and actions to code. What cannot be read is left out, and takes with it whatever depends on it,
//! so that every walk of the net is one that GraphWalker could take.

use indexmap::{IndexMap, IndexSet};

use super::Reporter;
use super::graph::{EdgeId, Graph, ModelId, VertexId};
use super::variables::{GLOBAL, Key, Kind, Variables, key};
use crate::diagnostic::Diagnostic;
use crate::expr::{
    Ast, Compiler, Dialect, Domain, Enumeration, Enumerations, Expr, Scope, Statement, Stmt, Type, Typed,
    parse_expression_in, parse_statements,
};
use crate::ids::Table;
use crate::net::{ElementId, Net, Role};

const HINT: &str = "docs/graphwalker.md lists the JavaScript that is read";

pub(super) struct Code {
    /// The actions of all models, which run once.
    pub setup: Vec<Stmt>,
    pub vertices: Table<VertexId, Vec<Stmt>>,
    pub edges: Table<EdgeId, Vec<Stmt>>,
    /// Why it cannot be read, if so.
    pub guards: Table<EdgeId, Result<Expr, String>>,
}

struct Script<'a, T> {
    model: ModelId,
    /// None for a model's own action.
    element: Option<ElementId>,
    text: &'a str,
    syntax: Result<T, String>,
}

type Action<'a> = Script<'a, Vec<Statement>>;

/// Also declares the variables in `net`.
pub(super) fn compile(graph: &Graph, net: &mut Net, reporter: &mut Reporter) -> Code {
    let setup: Vec<Action> =
        graph.models.iter().flat_map(|(id, it)| actions(id, None, &it.actions)).collect();
    let vertices: Vec<_> =
        graph.vertices.values().map(|it| actions(it.model, Some(it.element), &it.actions)).collect();
    let edges: Vec<_> =
        graph.edges.values().map(|it| actions(it.model, Some(it.element), &it.actions)).collect();
    let guards: Vec<Script<Ast>> = (graph.edges.values())
        .map(|edge| {
            let text = edge.guard.as_deref().unwrap_or("true");
            Script { model: edge.model, element: Some(edge.element), text, syntax: parse_guard(text) }
        })
        .collect();

    let all = || setup.iter().chain(vertices.iter().chain(&edges).flatten());
    let mut variables = Variables::default();
    let unread = all().filter(|it| it.syntax.is_err()).map(|it| (it.model, it.text));
    let meddling = guards.iter().filter(|it| it.syntax.is_err() && may_assign(it.text));
    for (model, text) in unread.chain(meddling.map(|it| (it.model, it.text))) {
        variables.lose_all_in(model, text);
    }
    variables.infer(all().filter_map(|it| Some((it.model, it.syntax.as_deref().ok()?))));

    let expressions = all().flat_map(|it| &it.syntax).flat_map(|it| expressions(it));
    let texts = texts(expressions.chain(guards.iter().flat_map(|it| &it.syntax)));
    let declared = declare(graph, &variables, texts, net);
    let mut translator = Translator { graph, net, variables, declared, reporter };
    Code {
        setup: translator.actions(&setup),
        vertices: vertices.iter().map(|it| translator.actions(it)).collect(),
        edges: edges.iter().map(|it| translator.actions(it)).collect(),
        guards: guards.iter().map(|it| translator.guard(it)).collect(),
    }
}

fn actions(model: ModelId, element: Option<ElementId>, texts: &[String]) -> Vec<Action<'_>> {
    texts.iter().map(|text| Script { model, element, text, syntax: parse_action(text) }).collect()
}

fn parse_guard(text: &str) -> Result<Ast, String> {
    let ast = parse_expression_in(text, Dialect::JavaScript).map_err(|error| error.message)?;
    call_in(&ast).map_or(Ok(()), Err).map(|()| ast)
}

fn parse_action(text: &str) -> Result<Vec<Statement>, String> {
    let statements = parse_statements(text, Dialect::JavaScript).map_err(|error| error.message)?;
    let mut flaw = expressions(&statements).into_iter().find_map(call_in);
    for statement in &statements {
        statement.walk(&mut |inner| match inner {
            Statement::Assign(name, _) if name.strip_prefix(GLOBAL).unwrap_or(name).contains('.') => {
                flaw = Some(format!("`{name}` is a part of an object"))
            }
            Statement::Send { signal, .. } => flaw = Some(format!("`{signal}` is no assignment")),
            _ => {}
        });
    }
    flaw.map_or(Ok(statements), Err)
}

fn call_in(ast: &Ast) -> Option<String> {
    let mut found = None;
    ast.walk(&mut |node| {
        if let Ast::Opaque(text) = node {
            found.get_or_insert_with(|| format!("`{text}` is a call or an index"));
        }
    });
    found
}

/// GraphWalker runs a guard whenever it looks at the edge, so one that assigns changes every walk past it.
fn may_assign(guard: &str) -> bool {
    let comparisons = ["===", "!==", "==", "!=", "<=", ">="];
    let rest = comparisons.iter().fold(guard.to_owned(), |text, operator| text.replace(operator, " "));
    ["=", "++", "--"].iter().any(|operator| rest.contains(operator))
}

fn expressions(statements: &[Statement]) -> Vec<&Ast> {
    let mut all = Vec::new();
    for statement in statements {
        statement.walk(&mut |inner| {
            if let Statement::Assign(_, ast) | Statement::If(ast, ..) = inner {
                all.push(ast);
            }
        });
    }
    all
}

fn texts<'a>(expressions: impl Iterator<Item = &'a Ast>) -> IndexSet<String> {
    let mut texts = IndexSet::new();
    for ast in expressions {
        ast.walk(&mut |node| {
            if let Ast::Text(text) = node {
                texts.insert(text.clone());
            }
        });
    }
    texts
}

/// All texts are the literals of one enumeration. A name that several models use gets its model's before it.
fn declare(
    graph: &Graph,
    variables: &Variables,
    texts: IndexSet<String>,
    net: &mut Net,
) -> IndexMap<Key, Typed> {
    let text = (!texts.is_empty()).then(|| Enumeration::new("Text", texts).add_to(&mut net.enumerations));
    let mut users: IndexMap<&str, usize> = IndexMap::new();
    variables.kinds.keys().for_each(|(_, name)| *users.entry(name).or_default() += 1);
    let mut names = super::Names::default();
    let variable = |(key, kind): (&Key, &Kind)| {
        let type_ = match kind {
            Kind::Bool => Type::Bool,
            Kind::Int => Type::Int,
            Kind::Real => Type::Real,
            Kind::Text => Type::Enumeration(text?),
        };
        let name = match key {
            (Some(model), name) if users[name.as_str()] > 1 => {
                format!("{}.{name}", graph.models[*model].name)
            }
            (_, name) => name.clone(),
        };
        let id = net.add_variable(names.unique(&name), Domain::of(type_, &net.enumerations), Role::State);
        Some((key.clone(), Typed { expr: Expr::Variable(id), type_ }))
    };
    variables.kinds.iter().filter_map(variable).collect()
}

struct ModelScope<'a> {
    model: ModelId,
    declared: &'a IndexMap<Key, Typed>,
    enumerations: &'a Enumerations,
}

impl Scope for ModelScope<'_> {
    fn enumerations(&self) -> &Enumerations {
        self.enumerations
    }

    fn lookup(&self, name: &str) -> Option<Typed> {
        self.declared.get(&key(self.model, name)).cloned()
    }
}

struct Translator<'a, 'r> {
    graph: &'a Graph,
    net: &'a Net,
    variables: Variables,
    declared: IndexMap<Key, Typed>,
    reporter: &'a mut Reporter<'r>,
}

impl Translator<'_, '_> {
    fn scope(&self, model: ModelId) -> ModelScope<'_> {
        ModelScope { model, declared: &self.declared, enumerations: &self.net.enumerations }
    }

    fn blame<T>(&self, script: &Script<T>, diagnostic: Diagnostic) -> Diagnostic {
        let model = &self.graph.models[script.model];
        match script.element {
            Some(element) => self.net.elements[element].blame(diagnostic),
            None => diagnostic.at(&model.location).element(format!("model {}", model.name)),
        }
    }

    fn assume<T>(&mut self, script: &Script<T>, message: String, hint: &str) {
        self.reporter.assume(self.blame(script, Diagnostic::warning(message).hint(hint)));
    }

    fn check_scopes<T>(&mut self, script: &Script<T>, names: &[&str]) {
        if let Some(own) = names.iter().find(|it| !it.starts_with(GLOBAL) && script.text.contains(GLOBAL)) {
            let message = format!("in `{}`, `{own}` is read as its model's own variable", script.text);
            let hint = "GraphWalker for Java takes every name for global in a script that has `global.`";
            self.assume(script, message, hint);
        }
    }

    fn guard(&mut self, script: &Script<Ast>) -> Result<Expr, String> {
        let guard = script.syntax.as_ref().map_err(String::clone).and_then(|ast| {
            self.variables.condition(script.model, ast)?;
            self.check_scopes(script, &ast.names());
            Compiler(&self.scope(script.model)).condition(ast).map_err(|problem| problem.message)
        });
        guard.map_err(|why| {
            let reason = format!("its guard `{}` cannot be read: {why}", script.text);
            self.assume(script, format!("no scenario takes the edge, as {reason}"), HINT);
            reason
        })
    }

    fn actions(&mut self, scripts: &[Action]) -> Vec<Stmt> {
        let mut code = Vec::new();
        for script in scripts {
            let Ok(statements) = script.syntax.as_ref().map_err(|why| {
                self.assume(script, format!("the action `{}` cannot be read: {why}", script.text), HINT)
            }) else {
                continue;
            };
            let mut names = Vec::new();
            let followed = self.followed(script, statements, &mut names);
            names.extend(expressions(&followed).into_iter().flat_map(Ast::names));
            self.check_scopes(script, &names);
            match Compiler(&self.scope(script.model)).statements(&followed) {
                Ok(compiled) => code.extend(compiled),
                Err(problem) => self
                    .reporter
                    .report(self.blame(script, problem.in_(&format!("action `{}`", script.text)))),
            }
        }
        code
    }

    /// The statements that assign variables which are followed. Adds those to `targets`.
    fn followed<'s>(
        &mut self,
        script: &Action,
        statements: &'s [Statement],
        targets: &mut Vec<&'s str>,
    ) -> Vec<Statement> {
        let keep = |statement: &'s Statement| match statement {
            Statement::If(condition, then, otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|it| self.followed(script, it, targets));
                (then.len() + otherwise.len() > 0).then(|| Statement::If(condition.clone(), then, otherwise))
            }
            Statement::Assign(name, _) => match self.variables.kind_of(script.model, name) {
                Ok(_) => {
                    targets.push(name);
                    Some(statement.clone())
                }
                Err(why) => {
                    self.assume(script, format!("in the action `{}`, {why}", script.text), HINT);
                    None
                }
            },
            _ => None,
        };
        statements.iter().filter_map(keep).collect()
    }
}
