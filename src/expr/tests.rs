use super::solver::{Answer, Unknowns, Valuation, solve};
use super::*;
use crate::ids::Table;

/// Inputs `a`, `b` (Boolean), `x`, `y` (-4..4), `n` (integer), `v` (real) and `level`, and the signal `Ack(code)`.
struct World {
    enumerations: Enumerations,
    variables: Table<VariableId, (&'static str, Domain)>,
}

fn world() -> World {
    let mut enumerations = Enumerations::default();
    let level = Enumeration::new("Level", ["L0", "L1", "2"].map(String::from)).add_to(&mut enumerations);
    let (small, level) = (Domain::between(-4, 4), Domain::of(Type::Enumeration(level), &enumerations));
    let domains = [Domain::BOOL, Domain::BOOL, small, small, Domain::INT, Domain::REAL, level];
    World {
        enumerations,
        variables: ["a", "b", "x", "y", "n", "v", "level"].into_iter().zip(domains).collect(),
    }
}

impl Scope for World {
    fn enumerations(&self) -> &Enumerations {
        &self.enumerations
    }
    fn lookup(&self, name: &str) -> Option<Typed> {
        let id = self.variables.find(|(known, _)| *known == name)?;
        Some(Typed { expr: Expr::Variable(id), type_: self.variables[id].1.type_ })
    }
    fn parameters(&self, _: &str) -> Result<Vec<(&str, Domain)>, Problem> {
        Ok(vec![("code", Domain::INT)])
    }
    fn send(&self, _: &str, arguments: Vec<Expr>, _: Option<&str>) -> Result<Vec<Stmt>, Problem> {
        Ok(vec![Stmt::Send { signal: crate::ids::Id::from_index(0), arguments, internal: false }])
    }
}

impl Names for World {
    fn enumerations(&self) -> &Enumerations {
        &self.enumerations
    }
    fn variable(&self, variable: VariableId) -> &str {
        self.variables[variable].0
    }
    fn signal(&self, _: SignalId) -> &str {
        "Ack"
    }
    fn place(&self, _: PlaceId) -> &str {
        unreachable!()
    }
    fn queue(&self, _: QueueId) -> &str {
        unreachable!()
    }
    fn field(&self, _: QueueId, _: usize) -> &str {
        unreachable!()
    }
    fn invariant(&self, _: InvariantId) -> &str {
        unreachable!()
    }
}

impl Unknowns for World {
    fn enumerations(&self) -> &Enumerations {
        &self.enumerations
    }
    fn unknown(&self, variable: VariableId) -> (Domain, i64) {
        (self.variables[variable].1, 0)
    }
}

fn condition(text: &str, world: &World) -> Result<Expr, String> {
    let ast = parse_expression(text).map_err(|error| error.message)?;
    Compiler(world).condition(&ast).map_err(|problem| problem.message)
}

fn reprinted(text: &str) -> String {
    let world = world();
    condition(text, &world).map_or_else(|error| error, |expr| Printer(&world).expression(&expr))
}

#[test]
fn reads_the_spellings_of_modelling_tools() {
    for (typed, meant) in [
        ("x = 0 and not a", "x == 0 && !a"),
        ("a & b | x <> 1", "a && b || x != 1"),
        ("not x = 1", "!(x == 1)"),
        ("y < x <= 3", "y < x && x <= 3"),
        ("a == True // why\n|| /* and */ n", "a == true || n != 0"),
        ("level in {L0, Level::L1}", "level == Level.L0 || level == Level.L1"),
        ("level == 2", "level == `Level.2`"),
        ("a => b", "!a || b"),
        ("x - (y - 1) * 2 mod 3 > 0x10", "x - (y - 1) * 2 % 3 > 16"),
        ("v > 1.5 min", "v > 90.0"),
        ("n > -9223372036854775807 - 1", "n > -9223372036854775808"),
        ("n > -(-9223372036854775808)", "n > 0 - -9223372036854775808"),
        ("n > 2 * 3 + 1", "n > 7"),
        ("(a ? x : y) == max(x, abs(y));", "(a ? x : y) == max(x, abs(y))"),
    ] {
        assert_eq!(reprinted(typed), meant, "{typed}");
    }
}

#[test]
fn names_what_is_wrong() {
    for (typed, message) in [
        ("a > 3", "type error: `a` is a Boolean, but an integer is needed"),
        ("x == true", "type error: `true` is a Boolean, but an integer is needed"),
        ("level + 1 > 0", "type error: `level` is a value of `Level`, but an integer is needed"),
        ("level", "type error: `level` is a value of `Level`, but a condition is needed"),
        ("level == L7", "there is no value of `Level` called `L7`"),
        ("door is open", "expected an operator at character 6, found `is`"),
        ("(a", "expected `)` at the end"),
        ("n > 99999999999999999999", "the number 99999999999999999999 is too large"),
    ] {
        assert_eq!(reprinted(typed), message, "{typed}");
    }
}

#[test]
fn refuses_what_would_overflow_the_stack() {
    let doubling = (0..40).fold("x".to_owned(), |inner, _| format!("(0 < {inner} < 1)"));
    let leaning = (0..190).fold("x".to_owned(), |inner, _| format!("({inner}{})", "+x".repeat(200)));
    for text in
        ["(".repeat(100_000), "!".repeat(100_000) + "a", "1*".repeat(100_000) + "1", doubling, leaning]
    {
        assert!(parse_expression(&text).unwrap_err().over_limit);
    }
    assert!(parse_expression(&("x < y + 1 || ".repeat(50_000) + "b")).is_ok());
}

#[test]
fn a_long_sum_keeps_the_sign_of_each_term() {
    let mut rng = fastrand::Rng::with_seed(1);
    for length in [400, 401, 777, 5000] {
        let terms: Vec<i64> = (0..length).map(|_| rng.i64(-1000..1000)).collect();
        let text: String = terms.iter().map(|term| format!("{term:+}")).collect();
        assert_eq!(reprinted(&format!("n == 5{text}")), format!("n == {}", 5 + terms.iter().sum::<i64>()));
    }
}

#[test]
fn a_name_may_be_in_any_script_and_either_form() {
    for name in ["गति_वृद्धि", "ความเร็ว", "می\u{200c}رود", "速度", "größe"]
    {
        assert_eq!(parse_expression(name), Ok(Ast::Name(name.to_owned())));
        assert_eq!(quote_name(name), name);
    }
    assert_eq!(parse_expression("tu\u{308}r"), Ok(Ast::Name("tür".to_owned())));
}

#[test]
fn reads_statements() {
    let world = world();
    let text = "x := 1, x++\n n -= x; if (a) ^Ack(n) else { Ack(code = 2); n = b }";
    let code = Compiler(&world).statements(&parse_statements(text, Dialect::Diagram).unwrap()).unwrap();
    let meant = "x = 1; x = x + 1; n = n - x; if (a) { send Ack(n) } else { send Ack(2); n = b ? 1 : 0 }";
    assert_eq!(Printer(&world).statements(&code), meant);
    assert!(parse_statements("send In; Mod = IN", Dialect::Diagram).is_ok());
    assert!(parse_statements("pop up", Dialect::Diagram).is_err());
}

#[test]
fn integer_division_rounds_toward_zero_and_faults_are_errors() {
    let world = world();
    let holds = |text| condition(text, &world).unwrap().holds(&Valuation::new());
    assert_eq!(holds("-7 / 2 == -3 && -7 % 2 == -1 && 7 / 2.0 == 3.5"), Ok(true));
    assert_eq!(holds("x != 0 && 1 / x > 0"), Ok(false));
    assert_eq!(holds("1 / x > 0"), Err(ArithmeticError::DivisionByZero));
    assert_eq!(holds("9223372036854775807 + 1 > x"), Err(ArithmeticError::Overflow));
}

fn solved(text: &str) -> String {
    let world = world();
    match solve(&condition(text, &world).unwrap(), &world) {
        Answer::Found(values) => values
            .iter()
            .map(|(id, it)| {
                format!("{}={}", world.variable(*id), world.variables[*id].1.show(*it, &world.enumerations))
            })
            .collect::<Vec<_>>()
            .join(" "),
        other => format!("{other:?}"),
    }
}

#[test]
fn solves_wide_domains_with_round_values() {
    for (text, answer) in [
        ("n > 1000000 && n % 1000 == 7", "n=1000007"),
        ("n != 0", "n=1"),
        ("n > x && x > n", "Impossible"),
        ("n % 2 == 0 && n % 2 == 1", "Impossible"),
        ("2 * n == 7", "Impossible"),
        ("v > 0.0", "v=1.0"),
        ("0.25 < v < 0.26", "v=0.251"),
        ("v > 2.5 && v < 1.5", "Impossible"),
        ("n * n == 49 && n > 0", "n=7"),
        ("n * n == 1000003", "Unknown"),
    ] {
        assert_eq!(solved(text), answer, "{text}");
    }
}

fn random_number(rng: &mut fastrand::Rng, depth: u32) -> String {
    match rng.u32(0..if depth == 0 { 2 } else { 7 }) {
        0 => rng.i32(-3..6).to_string(),
        1 => ["x", "y"][rng.usize(0..2)].to_owned(),
        2 => format!(
            "{}({}, {})",
            ["min", "max"][rng.usize(0..2)],
            random_number(rng, depth - 1),
            random_number(rng, depth - 1)
        ),
        3 => format!("({} ? abs({}) : y)", random_condition(rng, depth - 1), random_number(rng, depth - 1)),
        _ => format!(
            "({} {} {})",
            random_number(rng, depth - 1),
            ["+", "-", "*", "/", "%"][rng.usize(0..5)],
            random_number(rng, depth - 1)
        ),
    }
}

fn random_condition(rng: &mut fastrand::Rng, depth: u32) -> String {
    match rng.u32(0..if depth == 0 { 1 } else { 7 }) {
        0 => ["a", "b", "level == L1", "a != b"][rng.usize(0..4)].to_owned(),
        1 => format!("!({})", random_condition(rng, depth - 1)),
        2..5 => format!(
            "({} {} {})",
            random_condition(rng, depth - 1),
            ["&&", "&&", "||"][rng.usize(0..3)],
            random_condition(rng, depth - 1)
        ),
        _ => format!(
            "{} {} {}",
            random_number(rng, depth - 1),
            ["==", "!=", "<", "<=", ">", ">="][rng.usize(0..6)],
            random_number(rng, depth - 1)
        ),
    }
}

fn all_valuations(expr: &Expr, world: &World) -> Vec<Valuation> {
    let mut variables = expr.variables();
    variables.sort_unstable();
    variables.into_iter().fold(vec![Valuation::new()], |valuations, variable| {
        let (least, greatest) = world.unknown(variable).0.range.unwrap();
        valuations
            .iter()
            .flat_map(|known| {
                (least..=greatest).map(move |value| [&known[..], &[(variable, value)]].concat())
            })
            .collect()
    })
}

#[test]
fn the_solver_agrees_with_enumeration_and_the_printer_with_the_parser() {
    let (world, mut rng) = (world(), fastrand::Rng::with_seed(1));
    // Found, impossible, and unknown, which only a division by zero may cause here.
    let mut answers = [0; 3];
    for _ in 0..3000 {
        let text = random_condition(&mut rng, 4);
        let expr = condition(&text, &world).unwrap();
        assert_eq!(condition(&Printer(&world).expression(&expr), &world).as_ref(), Ok(&expr), "{text}");
        match solve(&expr, &world) {
            Answer::Found(values) => {
                assert!(
                    all_valuations(&expr, &world).contains(&values) && expr.holds(&values) == Ok(true),
                    "{text}"
                );
                answers[0] += 1;
            }
            Answer::Impossible => {
                assert!(
                    all_valuations(&expr, &world).iter().all(|values| expr.holds(values) != Ok(true)),
                    "{text}"
                );
                answers[1] += 1;
            }
            Answer::Unknown => {
                assert!(
                    all_valuations(&expr, &world).iter().any(|values| expr.holds(values).is_err()),
                    "{text}"
                );
                answers[2] += 1;
            }
        }
    }
    assert!(answers[0] > 1000 && answers[1] > 200, "{answers:?}");
}
