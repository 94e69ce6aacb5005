//! Guards and actions as parsed, before names have a meaning.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Min,
    Max,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Operator {
    pub(crate) fn compares(self) -> bool {
        use Operator::*;
        matches!(self, Equal | Unequal | Less | AtMost | Greater | AtLeast)
    }

    pub(crate) fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::Unequal)
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Min => "min",
            Self::Max => "max",
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Ast {
    Bool(bool),
    Int(i64),
    Real(f64),
    /// A number with a unit of time, in seconds.
    Duration(f64),
    /// Quoted text, which is an enumeration literal.
    Text(String),
    /// Dotted parts are joined by `.`, however they were typed.
    Name(String),
    /// A call or an indexing that the language does not know, or prose, by its text.
    Opaque(String),
    /// `in(State)`.
    Active(String),
    Not(Box<Ast>),
    Abs(Box<Ast>),
    All(Vec<Ast>),
    Any(Vec<Ast>),
    Binary(Operator, Box<Ast>, Box<Ast>),
    Conditional(Box<[Ast; 3]>),
}

impl Ast {
    pub(crate) fn binary(operator: Operator, left: Ast, right: Ast) -> Self {
        Self::Binary(operator, Box::new(left), Box::new(right))
    }

    /// Calls `visit` on this node and on all below it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Ast)) {
        visit(self);
        match self {
            Self::Not(inner) | Self::Abs(inner) => inner.walk(visit),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Conditional(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Binary(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            _ => {}
        }
    }

    /// The most nodes on a way down from this one.
    pub(crate) fn height(&self) -> usize {
        1 + match self {
            Self::Not(inner) | Self::Abs(inner) => inner.height(),
            Self::All(parts) | Self::Any(parts) => parts.iter().map(Self::height).max().unwrap_or(0),
            Self::Conditional(parts) => parts.iter().map(Self::height).max().unwrap_or(0),
            Self::Binary(_, left, right) => left.height().max(right.height()),
            _ => 0,
        }
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Ast> {
        match self {
            Self::Not(inner) | Self::Abs(inner) => vec![inner],
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().collect(),
            Self::Conditional(parts) => parts.iter_mut().collect(),
            Self::Binary(_, left, right) => vec![left, right],
            _ => Vec::new(),
        }
    }

    /// The name, if this is just one.
    pub(crate) fn name(&self) -> Option<&str> {
        match self {
            Self::Name(name) | Self::Opaque(name) => Some(name),
            _ => None,
        }
    }

    /// Every name read, in order, with repeats.
    pub(crate) fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        self.walk(&mut |node| names.extend(node.name()));
        names
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Argument {
    pub name: Option<String>,
    pub value: Ast,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Statement {
    Assign(String, Ast),
    Send {
        signal: String,
        arguments: Vec<Argument>,
        to: Option<String>,
        /// The text of a send that has no `send` keyword, and so may be prose.
        bare: Option<String>,
    },
    If(Ast, Vec<Statement>, Vec<Statement>),
    // The rest occur in nets only.
    Pass(String, Vec<Argument>),
    Push(String, Vec<Argument>),
    Pop(String),
    Assert(String, Ast),
    Fail(String),
}

impl Statement {
    /// Calls `visit` on this statement and on all inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Statement)) {
        visit(self);
        if let Self::If(_, then, otherwise) = self {
            then.iter().chain(otherwise).for_each(|inner| inner.walk(visit));
        }
    }

    pub(crate) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Statement)) {
        visit(self);
        if let Self::If(_, then, otherwise) = self {
            then.iter_mut().chain(otherwise).for_each(|inner| inner.walk_mut(visit));
        }
    }
}
