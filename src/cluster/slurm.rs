//! The shell script that hands a study to Slurm: a job array for the shards, and a merge that waits for it.

use std::path::Path;

use super::{Part, Shard, Study, quoted, ranges, words};

pub(crate) struct Submission {
    pub study: Study,
    pub shards: usize,
    /// An absolute path without a backslash, which Slurm would drop.
    pub folder: String,
    /// The command, as the nodes find it.
    pub program: String,
    /// Further options: for `sbatch`, for each shard, and for the merge.
    pub sbatch: Vec<String>,
    pub shard_options: Vec<String>,
    pub merge_options: Vec<String>,
    /// The name in `folder` of what the merge prints.
    pub result: &'static str,
}

impl Submission {
    fn part(&self, index: usize) -> String {
        format!("{}/part-{index}.json", self.folder)
    }

    /// The shards whose parts are not in the folder yet.
    pub(crate) fn wanted(&self) -> Vec<usize> {
        let is_done = |&index: &usize| {
            let shard = Shard { index, count: self.shards };
            Part::read(Path::new(&self.part(index)))
                .is_ok_and(|part| part.shard == shard && part.study.fingerprint == self.study.fingerprint)
        };
        (0..self.shards).filter(|index| !is_done(index)).collect()
    }

    /// It runs the `wanted` shards, and prints the id of each job on a line: the array's, and the merge's.
    ///
    /// A job's command is read by two shells in turn, so it is quoted twice.
    pub(crate) fn script(&self, wanted: &[usize]) -> String {
        let (folder, program) = (quoted(&self.folder), quoted(&self.program));
        // In these names Slurm reads `%` as a pattern.
        let log = |option: &str, name: &str| {
            quoted(&format!("--{option}={}/{name}", self.folder.replace('%', "%%")))
        };
        let sbatch = |name: &str, options: String, command: String| {
            let lines =
                [format!("sbatch --parsable --job-name=tokenrail-{name} {}", words(&self.sbatch)), options];
            let wrap = quoted(&format!("--wrap={}", command.trim_end()));
            format!(
                "{name}=$({} \\\n  {} \\\n  {wrap})\necho \"${{{name}%%;*}}\"\n",
                lines[0].trim_end(),
                lines[1]
            )
        };
        let mut script =
            format!("#!/bin/sh\nset -eu\ncd {}\nmkdir -p {folder}\n", quoted(&self.study.directory));
        let mut waits = "";
        if !wanted.is_empty() {
            let task = "\"$SLURM_ARRAY_TASK_ID\"";
            let (command, options) = (words(&self.study.command), words(&self.shard_options));
            let run = format!(
                "exec {program} {command} --shard={task}/{} -o {folder}/part-{task}.json {options}",
                self.shards
            );
            script += &sbatch(
                "shards",
                format!("--array={} {}", ranges(wanted), log("output", "part-%a.log")),
                run,
            );
            script +=
                "# The merge also runs after a shard has failed, and then names the part that is missing.\n";
            waits = "--dependency=\"afterany:${shards%%;*}\" ";
        }
        let parts = format!(
            "set --; for i in $(seq 0 {}); do set -- \"$@\" {folder}/part-\"$i\".json; done",
            self.shards - 1
        );
        let run = format!("{parts}; exec {program} merge \"$@\" {}", words(&self.merge_options));
        script
            + &sbatch(
                "merge",
                format!("{waits}{} {}", log("output", self.result), log("error", "merge.log")),
                run,
            )
    }
}
