//! Compiles the expressions of one measure, with the terms that only measures have: `deadlock`,
//! `sum(Model, term)`, `since(Event)` and `count(Event)`.

use super::{Layered, Names, Vocabulary};
use crate::expr::{
    Ast, Compiler, Expr, Number, Operator, Problem, Scope, Stmt, Type, Typed, parse_expression, real,
};
use crate::net::measure::{Measure, Quantity, Reward, Threshold};
use crate::net::watch::{Event, Kind, Watch};
use crate::net::{Net, NetScope, Transition, TransitionId};

pub(in crate::formats) struct Terms<'a> {
    net: &'a Net,
    vocabulary: &'a Vocabulary,
    watches: Vec<Watch>,
}

/// The argument, if `text` is a call of `function`.
fn argument<'t>(text: &'t str, function: &str) -> Option<&'t str> {
    Some(text.strip_prefix(function)?.trim_start().strip_prefix('(')?.strip_suffix(')')?.trim())
}

fn is_past(ast: &Ast) -> bool {
    matches!(ast, Ast::Opaque(text) if argument(text, "since").or(argument(text, "count")).is_some())
}

/// Reads `>= 0.9995`, or the same with `>`, `<=` or `<`.
pub(crate) fn threshold(text: &str, scope: &dyn Scope) -> Result<Threshold, Problem> {
    let usage = || {
        Problem::new("a requirement is a comparison with a constant").hint("write `>= 0.9995` or `< 1e-9`")
    };
    match parse_expression(&format!("0 {text}")) {
        Ok(Ast::Binary(operator, zero, bound))
            if *zero == Ast::Int(0) && operator.compares() && !operator.is_equality() =>
        {
            Ok(Threshold {
                operator,
                value: real(Compiler(scope).quantity(&bound)?.constant().ok_or_else(usage)?),
            })
        }
        _ => Err(usage()),
    }
}

impl<'a> Terms<'a> {
    pub(in crate::formats) fn new(net: &'a Net, vocabulary: &'a Vocabulary) -> Self {
        Self { net, vocabulary, watches: Vec::new() }
    }

    /// The measure that all the expressions so far belong to.
    pub(in crate::formats) fn measure(&mut self, quantity: Quantity) -> Measure {
        Measure { watches: std::mem::take(&mut self.watches), ..quantity.into() }
    }

    /// Calls `compile` with `ast`, and a compiler that knows every name in it.
    pub(super) fn with<T>(
        &mut self,
        ast: &Ast,
        compile: impl FnOnce(Compiler, &Ast) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let (mut ast, mut own) = (ast.clone(), Names::new());
        self.look_back(&mut ast, &mut own)?;
        let (outer, mut states) = (NetScope::new(self.net, &self.vocabulary.names), Vec::new());
        ast.walk(&mut |node| states.extend(if let Ast::Active(state) = node { Some(state) } else { None }));
        for state in states {
            let active = self.vocabulary.states.active(state)?;
            own.extend(active.map(|expr| (format!("in({state})"), Typed { expr, type_: Type::Bool })));
        }
        for name in ast.names().into_iter().filter(|name| outer.lookup(name).is_none()) {
            let owner =
                self.vocabulary.instances.iter().find(|(_, instances)| instances[0].contains_key(name));
            if let Some(inner) = argument(name, "sum") {
                own.insert(name.to_owned(), self.sum(inner, &outer)?);
            } else if name == "deadlock" {
                own.insert(name.to_owned(), Typed { expr: self.net.deadlock(), type_: Type::Bool });
            } else if let Some((model, _)) = owner {
                let problem = Problem::new(format!("the system has several called `{name}`"));
                return Err(
                    problem.hint(format!("write `sum({model}, {name})`, or the id that `convert` shows"))
                );
            }
        }
        compile(Compiler(&Layered { own: &own, outer: &outer }), &ast)
    }

    pub(in crate::formats) fn condition(&mut self, ast: &Ast) -> Result<Expr, Problem> {
        self.with(ast, |compiler, ast| compiler.condition(ast))
    }

    /// A number, or a condition that counts as 1 or 0.
    pub(in crate::formats) fn reward(&mut self, ast: &Ast) -> Result<Reward, Problem> {
        self.with(ast, |compiler, ast| match compiler.expression(ast, None)? {
            Typed { expr, type_: Type::Bool } => Ok(Reward::indicator(expr)),
            _ => compiler.quantity(ast).map(Reward::rate),
        })
    }

    pub(super) fn constant(&mut self, ast: &Ast) -> Result<f64, Problem> {
        let value = self.with(ast, |compiler, ast| compiler.quantity(ast))?;
        value.constant().map(real).ok_or_else(|| Problem::new("a constant is needed here"))
    }

    /// A constant number of seconds.
    pub(in crate::formats) fn time(&mut self, ast: &Ast) -> Result<f64, Problem> {
        crate::net::measure::time(&self.with(ast, |compiler, ast| compiler.quantity(ast))?)
            .map_err(Problem::new)
    }

    pub(in crate::formats) fn threshold(&self, text: &str) -> Result<Threshold, Problem> {
        threshold(text, &NetScope::new(self.net, &self.vocabulary.names))
    }

    /// Replaces each `since` and `count` by a watch, whose name it adds to `own`.
    fn look_back(&mut self, ast: &mut Ast, own: &mut Names) -> Result<(), Problem> {
        let misused = |text: &str| {
            Problem::new(format!("`{text}` can only be compared with a constant")).hint(
                "write `since(Report) > 10 s`, with any of `<`, `<=`, `>` and `>=`, or `count(Report) == 2`",
            )
        };
        let (operator, swapped, call, bound) = match &*ast {
            Ast::Binary(operator, left, right) if operator.compares() && is_past(left) => {
                (*operator, false, left, right)
            }
            Ast::Binary(operator, left, right) if operator.compares() && is_past(right) => {
                (*operator, true, right, left)
            }
            call if is_past(call) => return Err(misused(call.name().unwrap_or_default())),
            _ => return ast.operands_mut().into_iter().try_for_each(|operand| self.look_back(operand, own)),
        };
        let (name, bound) = (call.name().unwrap_or_default().to_owned(), (**bound).clone());
        let exceeds = matches!(operator, Operator::Greater | Operator::AtLeast) != swapped;
        let (event, kind, type_) = match argument(&name, "since") {
            Some(_) if operator.is_equality() => return Err(misused(&name)),
            Some(event) => {
                let strict = matches!(operator, Operator::Greater | Operator::Less) == exceeds;
                (event, Kind::Since { seconds: self.time(&bound)?, strict }, Type::Bool)
            }
            None => {
                let ceiling = (self.constant(&bound)?.max(0.0) + 1.0) as i64;
                (argument(&name, "count").unwrap_or_default(), Kind::Count { ceiling }, Type::Int)
            }
        };
        let watch = Watch { event: self.event(event)?, name, kind };
        let number = self.watches.iter().position(|known| *known == watch).unwrap_or(self.watches.len());
        let always = kind == Kind::Since { seconds: 0.0, strict: false };
        self.watches.extend((number == self.watches.len() && !always).then_some(watch));
        let key = format!("watch {}", own.len());
        own.insert(
            key.clone(),
            Typed { expr: if always { Expr::TRUE } else { Watch::placeholder(number) }, type_ },
        );
        *ast = match (type_, Ast::Name(key)) {
            (Type::Bool, late) if exceeds => late,
            (Type::Bool, late) => Ast::Not(Box::new(late)),
            (_, count) if swapped => Ast::binary(operator, bound, count),
            (_, count) => Ast::binary(operator, count, bound),
        };
        Ok(())
    }

    /// A signal that is sent, a state that is entered, or a transition or an activity that fires.
    fn event(&self, text: &str) -> Result<Event, Problem> {
        let Self { net, vocabulary, .. } = self;
        let (state, sent) = (argument(text, "in"), text.strip_prefix("send "));
        let name = state.or(sent).unwrap_or(text).trim().trim_matches('`');
        let signal = net.signals.find(|it| it.name == name).filter(|_| state.is_none());
        if sent.is_some() {
            return net.signal_named(name).map(Event::Sent);
        }
        let those = |test: &dyn Fn(&Transition) -> bool| {
            net.transitions.ids().filter(|id| test(&net.transitions[*id])).collect()
        };
        let entered = vocabulary.states.one(name)?.map(|state| state.place);
        let drawn = net.elements.find(|it| it.id == name).filter(|_| net.is_from_diagram());
        let firings = (entered.map(|place| those(&|it| it.outputs.contains(&place.into()))))
            .or_else(|| drawn.map(|element| those(&|it| it.covers.contains(&element))));
        let own =
            || net.transitions.find(|it| it.id == name).filter(|_| !net.is_from_diagram()).map(|id| vec![id]);
        match (signal, firings.or_else(|| vocabulary.activities.get(name).cloned()).or_else(own)) {
            (Some(_), Some(_)) if entered.is_some() => {
                Err(Problem::new(format!("`{name}` is both a signal and a state"))
                    .hint(format!("write `send {name}` or `in({name})`")))
            }
            (Some(signal), Some(_)) if net.is_from_diagram() => Ok(Event::Sent(signal)),
            (_, Some(transitions)) => Ok(Event::Firing(transitions)),
            (Some(signal), None) => Ok(Event::Sent(signal)),
            (None, None) => {
                let states = vocabulary.states.0.iter().filter_map(|state| state.path.last());
                let known =
                    net.signals.values().map(|it| &it.name).chain(states).chain(vocabulary.activities.keys());
                let what = if net.is_from_diagram() { "signal, state or transition" } else { "activity" };
                Err(Problem::unknown(what, name, known.map(String::as_str)))
            }
        }
    }

    /// The transitions by which an event occurs, each as often as it makes it occur.
    pub(super) fn firings(&self, text: &str) -> Result<Vec<TransitionId>, Problem> {
        let signal = match self.event(text)? {
            Event::Firing(transitions) => return Ok(transitions),
            Event::Sent(signal) => signal,
        };
        let (sends, mut all) =
            (|it: &&Stmt| matches!(it, Stmt::Send { signal: sent, .. } if *sent == signal), Vec::new());
        for (id, transition) in self.net.transitions.iter() {
            let certain = transition.operator.iter().filter(sends).count();
            if transition.statements().into_iter().filter(sends).count() > certain {
                let problem =
                    Problem::new(format!("`{text}` is sent under a condition, so it can earn no impulse"));
                return Err(problem.hint("give the impulse to a transition or a state"));
            }
            all.extend(std::iter::repeat_n(id, certain));
        }
        Ok(all)
    }

    fn sum(&self, arguments: &str, outer: &dyn Scope) -> Result<Typed, Problem> {
        let usage = || {
            Problem::new("`sum` takes an atomic model or a machine, and a term")
                .hint("write `sum(Unit, down > 0)`")
        };
        let (model, term) = arguments.split_once(',').ok_or_else(usage)?;
        let unknown = || {
            Problem::unknown(
                "atomic model, or machine with instances, called",
                model.trim(),
                self.vocabulary.instances.keys().map(String::as_str),
            )
        };
        let instances = self.vocabulary.instances.get(model.trim()).ok_or_else(unknown)?;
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
