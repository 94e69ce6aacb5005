//! Finds the types of undeclared variables from their use.
//!
//! Names that are compared with or assigned to each other form a class, which gathers evidence. The
//! result is only a proposal: the compiler checks every use against it.

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::EnumerationId;
use super::syntax::Ast;
use super::types::{Domain, Enumeration, Enumerations, Type};

/// A variable, a parameter or an intermediate value.
pub(crate) type Node = usize;

/// What the caller knows of a name.
pub(crate) enum Meaning {
    Variable(Node),
    /// A declared literal.
    Literal,
    /// Neither declared nor assigned: an input, unless it is only ever used as a literal.
    Unknown(Node),
}

#[derive(Default, Clone)]
struct Evidence {
    declared: Option<Type>,
    truth: bool,
    condition: bool,
    number: bool,
    real: bool,
    /// Declared literals and quoted texts.
    literals: IndexSet<String>,
}

/// An unknown name that stands where a literal could.
struct Candidate {
    name: String,
    node: Node,
    beside: Node,
    compared: bool,
}

#[derive(Debug, Clone, PartialEq)]
enum Inferred {
    Type(Type),
    /// An integer whose values this enumeration names.
    Named(EnumerationId),
    /// An enumeration that is not declared, with the literals seen. Nodes of one class share the number.
    Literals(usize, Vec<String>),
    /// The name is no variable, but a literal.
    Literal,
}

/// The literal that an enumeration found from use has for every value that the text does not name.
const OTHER: &str = "other";

/// What inference has found for each node.
pub(crate) struct Proposals {
    inferred: Vec<Inferred>,
    /// The enumeration made for each class of nodes.
    made: FxHashMap<usize, EnumerationId>,
}

impl Proposals {
    /// The domain of the variable `name`, or none if the node is a literal. A `declared` one stands,
    /// but a plain integer may gain names, or become an enumeration if it only ever meets literals.
    pub(crate) fn domain(
        &mut self,
        node: Node,
        declared: Option<Domain>,
        name: &str,
        enumerations: &mut Enumerations,
    ) -> Option<Domain> {
        let id = match (&self.inferred[node], declared) {
            (Inferred::Literal, _) => return None,
            (_, Some(declared)) if declared != Domain::INT => return Some(declared),
            (Inferred::Type(type_), _) => return Some(Domain::of(*type_, enumerations)),
            (Inferred::Named(id), _) => return Some(Domain { names: Some(*id), ..Domain::INT }),
            (Inferred::Literals(class, literals), _) => *self.made.entry(*class).or_insert_with(|| {
                let literals =
                    [OTHER.to_owned()].into_iter().chain(literals.iter().filter(|it| *it != OTHER).cloned());
                Enumeration::new(format!("{name}_values"), literals).add_to(enumerations)
            }),
        };
        Some(Domain::of(Type::Enumeration(id), enumerations))
    }
}

#[derive(Default)]
pub(crate) struct Inference {
    evidence: Vec<Evidence>,
    links: Vec<(Node, Node)>,
    candidates: Vec<Candidate>,
    /// Unknown names that stand somewhere as only a variable can.
    variables: IndexSet<Node>,
}

type Resolve<'a> = dyn FnMut(&mut Inference, &str) -> Meaning + 'a;

fn is_upper_case(name: &str) -> bool {
    let last = name.rsplit('.').next().unwrap_or(name);
    last.chars().any(char::is_uppercase) && !last.chars().any(|c| c.is_lowercase() || c == '(')
}

impl Inference {
    pub(crate) fn node(&mut self, declared: Option<Type>) -> Node {
        self.fresh(Evidence { declared, ..Evidence::default() })
    }

    fn fresh(&mut self, evidence: Evidence) -> Node {
        self.evidence.push(evidence);
        self.evidence.len() - 1
    }

    pub(crate) fn link(&mut self, one: Node, other: Node) {
        self.links.push((one, other));
    }

    pub(crate) fn condition(&mut self, ast: &Ast, resolve: &mut Resolve) {
        let node = self.expression(ast, resolve);
        self.evidence[node].condition = true;
    }

    /// Notes that `value` is assigned or passed to `target`.
    pub(crate) fn assign(&mut self, target: Node, value: &Ast, resolve: &mut Resolve) {
        self.beside(target, value, false, resolve);
    }

    fn beside(&mut self, beside: Node, ast: &Ast, compared: bool, resolve: &mut Resolve) {
        match ast {
            Ast::Name(name) => {
                if let Meaning::Unknown(node) = resolve(self, name) {
                    return self.candidates.push(Candidate { name: name.clone(), node, beside, compared });
                }
            }
            Ast::Conditional(parts) => {
                self.condition(&parts[0], resolve);
                return parts[1..].iter().for_each(|part| self.beside(beside, part, compared, resolve));
            }
            _ => {}
        }
        let node = self.expression(ast, resolve);
        self.link(beside, node);
    }

    pub(crate) fn expression(&mut self, ast: &Ast, resolve: &mut Resolve) -> Node {
        let none = Evidence::default();
        let literal =
            |name: &String| Evidence { literals: IndexSet::from([name.clone()]), ..Evidence::default() };
        let truth = Evidence { truth: true, ..Evidence::default() };
        match ast {
            Ast::Bool(_) | Ast::Active(_) => {}
            Ast::Int(_) => return self.fresh(Evidence { number: true, ..none }),
            Ast::Real(_) | Ast::Duration(_) => {
                return self.fresh(Evidence { number: true, real: true, ..none });
            }
            Ast::Text(text) => return self.fresh(literal(text)),
            Ast::Name(name) | Ast::Opaque(name) => {
                return match resolve(self, name) {
                    Meaning::Literal => self.fresh(literal(name)),
                    Meaning::Variable(node) | Meaning::Unknown(node) => {
                        self.variables.insert(node);
                        node
                    }
                };
            }
            Ast::Not(inner) => self.condition(inner, resolve),
            Ast::All(parts) | Ast::Any(parts) => parts.iter().for_each(|part| self.condition(part, resolve)),
            Ast::Abs(inner) => return self.expression(inner, resolve),
            Ast::Conditional(_) => {
                let node = self.fresh(none);
                self.assign(node, ast, resolve);
                return node;
            }
            Ast::Binary(operator, left, right) if operator.is_equality() => {
                let shouts = |ast: &Ast| matches!(ast, Ast::Name(name) if is_upper_case(name));
                let swapped = shouts(left) && right.name().is_some() && !shouts(right);
                let (variable, value) = if swapped { (right, left) } else { (left, right) };
                let node = self.expression(variable, resolve);
                self.beside(node, value, true, resolve);
            }
            Ast::Binary(operator, left, right) => {
                let result = self.fresh(Evidence { number: true, ..none });
                for operand in [left, right] {
                    let node = self.expression(operand, resolve);
                    self.link(result, node);
                }
                if !operator.compares() {
                    return result;
                }
            }
        }
        self.fresh(truth)
    }

    pub(crate) fn finish(mut self, enumerations: &Enumerations) -> Proposals {
        let mut candidates = std::mem::take(&mut self.candidates);
        // Each candidate that proves to be a variable brings its evidence to bear on the others.
        loop {
            let (class, evidence) = self.classes();
            let mut beside: Vec<Vec<&Candidate>> = vec![Vec::new(); class.len()];
            candidates.iter().for_each(|candidate| beside[class[candidate.beside]].push(candidate));
            let unfit = candidates
                .iter()
                .filter(|it| !could_be_literal(it, &beside[class[it.beside]], &evidence[class[it.beside]]));
            self.variables.extend(unfit.map(|candidate| candidate.node));
            let linked = self.links.len();
            self.links.extend(
                candidates
                    .extract_if(.., |it| self.variables.contains(&it.node))
                    .map(|it| (it.beside, it.node)),
            );
            if self.links.len() == linked {
                break;
            }
        }
        let mut literal = vec![false; self.evidence.len()];
        for candidate in candidates {
            literal[candidate.node] = true;
            self.evidence[candidate.beside].literals.insert(candidate.name);
        }
        let (class, evidence) = self.classes();
        let propose = |node: Node| match literal[node] {
            true => Inferred::Literal,
            false => propose(self.evidence[node].declared, class[node], &evidence[class[node]], enumerations),
        };
        Proposals { inferred: (0..class.len()).map(propose).collect(), made: FxHashMap::default() }
    }

    /// Each node's class, and at each class's number its joint evidence.
    fn classes(&self) -> (Vec<usize>, Vec<Evidence>) {
        let mut sets = UnionFind::new(self.evidence.len());
        for (one, other) in &self.links {
            sets.union(*one, *other);
        }
        let class = sets.into_labeling();
        let mut joint = vec![Evidence::default(); class.len()];
        for (own, class) in self.evidence.iter().zip(&class) {
            let joint = &mut joint[*class];
            joint.declared = joint.declared.or(own.declared);
            joint.truth |= own.truth;
            joint.condition |= own.condition;
            joint.number |= own.number;
            joint.real |= own.real || own.declared == Some(Type::Real);
            joint.literals.extend(own.literals.iter().cloned());
        }
        (class, joint)
    }
}

fn could_be_literal(candidate: &Candidate, fellows: &[&Candidate], beside: &Evidence) -> bool {
    if beside.truth || beside.number || beside.real || beside.condition || beside.declared == Some(Type::Bool)
    {
        return false;
    }
    // A lower-case name needs company: alone it is more likely an input that is stored or compared.
    is_upper_case(&candidate.name)
        || (beside.declared.is_none()
            && fellows.iter().any(|fellow| fellow.node != candidate.node)
            && fellows.iter().any(|fellow| fellow.compared))
}

fn propose(declared: Option<Type>, class: usize, joint: &Evidence, enumerations: &Enumerations) -> Inferred {
    let has = |id: &EnumerationId, literal: &String| enumerations[*id].value(literal).is_some();
    let named = !joint.literals.is_empty();
    let all = enumerations
        .ids()
        .take_while(|_| named)
        .find(|id| joint.literals.iter().all(|literal| has(id, literal)));
    let numbered = |literal| enumerations.ids().any(|id| enumerations[id].numbered && has(&id, literal));
    match (declared.or(joint.declared), all) {
        (Some(Type::Int), _) if declared.is_none() && joint.real => Inferred::Type(Type::Real),
        (Some(type_ @ (Type::Bool | Type::Real | Type::Enumeration(_))), _) => Inferred::Type(type_),
        (None, _) if joint.truth => Inferred::Type(Type::Bool),
        (None, _) if joint.real => Inferred::Type(Type::Real),
        (type_, Some(id)) if enumerations[id].numbered && (type_.is_some() || joint.number) => {
            Inferred::Named(id)
        }
        (None, Some(id)) => Inferred::Type(Type::Enumeration(id)),
        (_, Some(id)) if !joint.number => Inferred::Type(Type::Enumeration(id)),
        _ if named && !joint.number && !joint.literals.iter().all(numbered) => {
            Inferred::Literals(class, joint.literals.iter().cloned().collect())
        }
        (None, _) if joint.condition && !joint.number && !named => Inferred::Type(Type::Bool),
        _ => Inferred::Type(Type::Int),
    }
}
