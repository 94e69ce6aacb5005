//! Runs `reach` on the formula files of a corpus, and compares its answers with the published ones.
//!
//! `cargo run --release --example verdicts -- [FOLDER [SECONDS [FILTER]]]`
//!
//! The folder holds `verdicts.tsv`, whose columns are the net, the formula file, the property and
//! `TRUE` or `FALSE`. The run fails if a verdict is wrong, or if fewer than 95% are decided.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use tokenrail::{LoadOptions, Model, Query, ReachOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let folder = PathBuf::from(arguments.next().unwrap_or_else(|| "../shared/corpus/pnml".to_owned()));
    let limit = Duration::try_from_secs_f64(arguments.next().map_or(Ok(10.0), |seconds| seconds.parse())?)?;
    let filter = arguments.next().unwrap_or_default();
    let path = folder.join("verdicts.tsv");
    let table = std::fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))?;
    let mut files: BTreeMap<(&str, &str), BTreeMap<&str, bool>> = BTreeMap::new();
    for line in table.lines().skip(1).filter(|line| line.contains(&filter)) {
        let [net, formulas, id, verdict] = line.split('\t').collect::<Vec<_>>()[..] else {
            return Err(format!("expected four columns in `{line}`").into());
        };
        files.entry((net, formulas)).or_default().insert(id, verdict == "TRUE");
    }

    println!("{:<56}{:>6}{:>6}{:>8}{:>8}  decided by", "formulas", "right", "wrong", "unknown", "seconds");
    let mut total = [0; 3];
    for ((net, formulas), expected) in files {
        let started = Instant::now();
        let model = Model::load(folder.join(net), &LoadOptions::default())?;
        let mut options = ReachOptions::default();
        options.search.time_limit = Some(limit.saturating_sub(started.elapsed()));
        let results = model.reach(&Query::Formulas(folder.join(formulas)), &options)?.results;
        let (mut counts, mut engines, mut missed) = ([0; 3], BTreeMap::new(), String::new());
        for (id, verdict) in expected {
            let answer =
                results.iter().find(|it| it.id == id).ok_or_else(|| format!("no answer for {id}"))?;
            let column = answer.holds.map_or(2, |holds| usize::from(holds != verdict));
            counts[column] += 1;
            total[column] += 1;
            answer.engine.iter().for_each(|engine| *engines.entry(engine).or_insert(0) += 1);
            if column > 0 {
                missed += &format!("\n  {}: {id}, published as {verdict}", ["WRONG", "unknown"][column - 1]);
            }
        }
        let engines: Vec<String> =
            engines.iter().map(|(engine, count)| format!("{engine} {count}")).collect();
        let name = formulas.trim_start_matches("formulas/").trim_end_matches(".xml");
        let ([right, wrong, unknown], seconds) = (counts, started.elapsed().as_secs_f64());
        println!("{name:<56}{right:>6}{wrong:>6}{unknown:>8}{seconds:>8.2}  {}{missed}", engines.join(", "));
    }
    let [right, wrong, unknown] = total;
    println!("{:<56}{right:>6}{wrong:>6}{unknown:>8}", "total");
    if wrong > 0 || right == 0 || unknown * 19 > right {
        return Err("a verdict is wrong, or fewer than 95% are decided".into());
    }
    Ok(())
}
