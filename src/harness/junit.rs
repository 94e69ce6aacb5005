//! Results as JUnit XML, which CI servers show.

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::results::{Results, ScenarioResult, Verdict};

impl Results {
    /// The results as JUnit XML. That knows no inconclusive, so those scenarios are skipped ones there.
    pub fn to_junit(&self) -> String {
        let name = legal(if self.model.is_empty() { "suite" } else { &self.model });
        let case = |id: &str, status| {
            let mut case = TestCase::new(legal(id), status);
            case.set_classname(name.as_str());
            case
        };
        let mut suite = TestSuite::new(name.as_str());
        for result in &self.scenarios {
            suite.add_test_case(TestCase::clone(case(&result.id, status(result)).set_time(result.time)));
        }
        for id in &self.not_run {
            let mut status = TestCaseStatus::skipped();
            status.set_type("not run").set_message("the run was stopped before this scenario had a verdict");
            suite.add_test_case(case(id, status));
        }
        suite.set_time(self.scenarios.iter().map(|result| result.time).sum());
        // Writing to memory cannot fail.
        Report::new("tokenrail").add_test_suite(suite).to_string().unwrap_or_default()
    }
}

fn status(result: &ScenarioResult) -> TestCaseStatus {
    let mut status = match result.verdict {
        Verdict::Pass => return TestCaseStatus::success(),
        Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Verdict::Inconclusive => TestCaseStatus::skipped(),
        Verdict::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    status.set_type(result.verdict.to_string()).set_message(legal(&result.cause()));
    status.set_description(legal(&result.to_string()));
    status
}

/// XML has no way to write some characters, and a system under test may send any.
fn legal(text: &str) -> String {
    text.replace(|c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
