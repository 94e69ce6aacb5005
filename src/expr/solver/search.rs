//! Decides a formula: splits its disjunctions, then solves each conjunction of inequalities by
//! Fourier-Motzkin elimination and a search for integer values within the bounds that gives.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::linear::{Column, Formula, Row};

/// Cases and values tried for one formula. A count, not a time, so that answers repeat.
const EFFORT: usize = 200_000;
/// A case counts once more for so many disjunctions and columns, since it takes a pass over them.
const ITEMS_PER_EFFORT: usize = 256;
/// Elimination can square the number of rows at each column.
const MAX_ROWS: usize = 4000;
/// Values tried for one column before the search backs out of it.
const VALUES_PER_COLUMN: i128 = 2000;

/// The effort ran out, or a number overflowed.
#[derive(Debug)]
pub(super) struct GaveUp;

type Searched = Result<Option<Vec<i128>>, GaveUp>;

/// A value for each column that meets `formula`.
pub(super) fn search(formula: &Formula, columns: &[Column]) -> Searched {
    let case = Case { columns: columns.to_vec(), rows: Vec::new(), open: Vec::new() };
    let mut effort = EFFORT;
    // The branches of a case share it until their turn, or a wide disjunction would take memory in its square.
    let mut cases = vec![(Rc::new(case), formula)];
    let mut undecided = false;
    while let Some((shared, branch)) = cases.pop() {
        let mut case = Rc::unwrap_or_clone(shared);
        case.open.push(branch);
        spend(&mut effort, 1 + (case.open.len() + case.columns.len()) / ITEMS_PER_EFFORT)?;
        if !case.propagate() {
            continue;
        }
        match case.split() {
            Some(branches) => {
                let shared = Rc::new(case);
                cases.extend(branches.into_iter().rev().map(|branch| (shared.clone(), branch)));
            }
            None => match conjunction(&case, &mut effort) {
                Ok(None) => {}
                Ok(point) => return Ok(point),
                Err(GaveUp) => undecided = true,
            },
        }
    }
    if undecided { Err(GaveUp) } else { Ok(None) }
}

fn spend(effort: &mut usize, amount: usize) -> Result<(), GaveUp> {
    *effort = effort.checked_sub(amount).ok_or(GaveUp)?;
    Ok(())
}

/// What is assumed so far, and the formulas still to meet.
#[derive(Clone)]
struct Case<'a> {
    columns: Vec<Column>,
    /// Rows of two or more columns; the others have become bounds.
    rows: Vec<&'a Row>,
    open: Vec<&'a Formula>,
}

impl<'a> Case<'a> {
    /// Assumes all that is forced. Afterwards only real disjunctions are open. False on a contradiction.
    fn propagate(&mut self) -> bool {
        loop {
            let mut pending = std::mem::take(&mut self.open);
            let mut learnt = false;
            pending.reverse();
            while let Some(formula) = pending.pop() {
                match (self.truth(formula), formula) {
                    (Some(true), _) => {}
                    (Some(false), _) => return false,
                    (None, Formula::Row(row)) => {
                        learnt = true;
                        match row.terms[..] {
                            [(column, 1)] => self.columns[column].greatest = row.bound,
                            [(column, _)] => self.columns[column].least = -row.bound,
                            _ => self.rows.push(row),
                        }
                    }
                    (None, Formula::All(parts)) => pending.extend(parts.iter().rev()),
                    (None, Formula::Any(parts)) => match self.possible(parts)[..] {
                        [only] => pending.push(only),
                        _ => self.open.push(formula),
                    },
                }
            }
            if !learnt {
                return true;
            }
        }
    }

    fn possible(&self, parts: &'a [Formula]) -> Vec<&'a Formula> {
        parts.iter().filter(|part| self.truth(part) != Some(false)).collect()
    }

    /// The branches of the newest open disjunction, those that suit the preferred values first.
    /// The newest is where a contradiction is, if all that came before could be met.
    fn split(&mut self) -> Option<Vec<&'a Formula>> {
        let Formula::Any(parts) = self.open.pop()? else { return None };
        let mut parts = self.possible(parts);
        parts.sort_by_cached_key(|part| self.distance(part));
        Some(parts)
    }

    /// How far the preferred values are from meeting `formula`.
    fn distance(&self, formula: &Formula) -> i128 {
        match formula {
            Formula::Row(row) => {
                let value = |column: &Column| column.preferred.clamp(column.least, column.greatest);
                let terms =
                    row.terms.iter().map(|(column, by)| by.saturating_mul(value(&self.columns[*column])));
                terms.fold(0, i128::saturating_add).saturating_sub(row.bound).max(0)
            }
            Formula::All(parts) => parts.iter().map(|part| self.distance(part)).fold(0, i128::saturating_add),
            Formula::Any(parts) => parts.iter().map(|part| self.distance(part)).min().unwrap_or(i128::MAX),
        }
    }

    /// The value of `formula`, if the bounds and rows assumed settle it plainly.
    fn truth(&self, formula: &Formula) -> Option<bool> {
        match formula {
            Formula::Row(row) => self.row_truth(row),
            Formula::All(parts) | Formula::Any(parts) => {
                let decisive = matches!(formula, Formula::Any(_));
                let mut result = Some(!decisive);
                for part in parts {
                    match self.truth(part) {
                        Some(truth) if truth == decisive => return Some(decisive),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                result
            }
        }
    }

    fn row_truth(&self, row: &Row) -> Option<bool> {
        let (mut least, mut greatest) = (0_i128, 0_i128);
        for (column, by) in &row.terms {
            let ends = [
                self.columns[*column].least.checked_mul(*by)?,
                self.columns[*column].greatest.checked_mul(*by)?,
            ];
            least = least.checked_add(ends[0].min(ends[1]))?;
            greatest = greatest.checked_add(ends[0].max(ends[1]))?;
        }
        for assumed in self.rows.iter().filter(|assumed| assumed.terms.len() == row.terms.len()) {
            if assumed.terms == row.terms {
                greatest = greatest.min(assumed.bound);
            } else if assumed.terms.iter().zip(&row.terms).all(|(a, b)| *a == (b.0, -b.1)) {
                least = least.max(assumed.bound.checked_neg()?);
            }
        }
        (greatest <= row.bound || least > row.bound).then_some(least <= row.bound)
    }
}

fn conjunction(case: &Case, effort: &mut usize) -> Searched {
    let mut point: Vec<i128> =
        case.columns.iter().map(|it| it.preferred.clamp(it.least, it.greatest)).collect();
    let mut tied: Vec<usize> =
        case.rows.iter().flat_map(|row| &row.terms).map(|(column, _)| *column).collect();
    tied.sort_unstable();
    tied.dedup();
    let mut rows: Vec<Row> = case.rows.iter().copied().cloned().collect();
    for column in &tied {
        rows.push(Row { terms: vec![(*column, 1)], bound: case.columns[*column].greatest });
        rows.push(Row {
            terms: vec![(*column, -1)],
            bound: case.columns[*column].least.checked_neg().ok_or(GaveUp)?,
        });
    }
    // Columns go in rising order, so the one to eliminate is always the first of a row that has it.
    let mut stages = Vec::new();
    for column in tied {
        let (own, rest): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(|row| row.terms[0].0 == column);
        let Some(projected) = eliminate(&own, rest)? else { return Ok(None) };
        rows = projected;
        stages.push((column, own));
    }
    Ok(assign(&stages, &case.columns, &mut point, effort)?.then_some(point))
}

/// `rest` with all that follows from `own` without their first column, or none on a contradiction.
fn eliminate(own: &[Row], rest: Vec<Row>) -> Result<Option<Vec<Row>>, GaveUp> {
    let mut tightest = BTreeMap::new();
    let mut keep = |row: Row| {
        let bound = tightest.entry(row.terms).or_insert(row.bound);
        *bound = row.bound.min(*bound);
        if tightest.len() > MAX_ROWS { Err(GaveUp) } else { Ok(()) }
    };
    rest.into_iter().try_for_each(&mut keep)?;
    for upper in own.iter().filter(|row| row.terms[0].1 > 0) {
        for lower in own.iter().filter(|row| row.terms[0].1 < 0) {
            keep(cancel(upper, lower).ok_or(GaveUp)?)?;
        }
    }
    if tightest.remove(&Vec::new()).is_some_and(|bound| bound < 0) {
        return Ok(None);
    }
    Ok(Some(tightest.into_iter().map(|(terms, bound)| Row { terms, bound }).collect()))
}

/// The sum of multiples of two rows in which their first column cancels.
fn cancel(upper: &Row, lower: &Row) -> Option<Row> {
    let (mut terms, mut bound) = (BTreeMap::<usize, i128>::new(), 0_i128);
    for (row, times) in [(upper, -lower.terms[0].1), (lower, upper.terms[0].1)] {
        bound = bound.checked_add(row.bound.checked_mul(times)?)?;
        for (column, by) in &row.terms[1..] {
            let sum = terms.entry(*column).or_default();
            *sum = sum.checked_add(by.checked_mul(times)?)?;
        }
    }
    Some(Row::new(terms, bound))
}

/// Gives values to the columns, the last eliminated first. Elimination is exact for fractions only,
/// so a value may leave no integer for a later column; then its neighbours are tried.
fn assign(
    stages: &[(usize, Vec<Row>)],
    columns: &[Column],
    point: &mut [i128],
    effort: &mut usize,
) -> Result<bool, GaveUp> {
    let Some(((column, rows), earlier)) = stages.split_last() else { return Ok(true) };
    let (mut least, mut greatest) = (columns[*column].least, columns[*column].greatest);
    for row in rows {
        let room = row.terms[1..]
            .iter()
            .try_fold(row.bound, |room, (other, by)| room.checked_sub(by.checked_mul(point[*other])?));
        match (room.ok_or(GaveUp)?, row.terms[0].1) {
            (room, by) if by > 0 => greatest = greatest.min(room.div_euclid(by)),
            (room, by) => least = least.max(room.div_euclid(-by).saturating_neg()),
        }
    }
    if least > greatest {
        return Ok(false);
    }
    let centre = columns[*column].preferred.clamp(least, greatest);
    for by in 0..VALUES_PER_COLUMN {
        let values = [centre.saturating_add(by), centre.saturating_sub(by + 1)];
        if values[0] > greatest && values[1] < least {
            return Ok(false);
        }
        for value in values.into_iter().filter(|value| (least..=greatest).contains(value)) {
            spend(effort, 1)?;
            point[*column] = value;
            if assign(earlier, columns, point, effort)? {
                return Ok(true);
            }
        }
    }
    Err(GaveUp)
}
