//! Records as JUnit XML, with a test case for each check.

use crate::{excerpt, text::visible, words::late_warning};
use lcdrig_lots::{Decision, Lot, Nonconformity, Unit, UnitResult};
use lcdrig_record::{Check, Record, Verdict};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::time::Duration;

/// A test suite for each record, which comes with the path of its folder if it has one.
pub fn junit<'a>(records: impl IntoIterator<Item = (&'a Record, Option<&'a str>)>) -> String {
    document(records.into_iter().map(|(record, folder)| suite(record, folder)))
}

/// One test case in error, for a command that has no result.
pub fn junit_without_result(why: &str) -> String {
    let mut suite = TestSuite::new("lcdrig");
    suite.add_test_case(run_case(Verdict::Error, why));
    document([suite])
}

fn document(suites: impl IntoIterator<Item = TestSuite>) -> String {
    // The library drops ASCII's control characters, and lets the rest of what XML forbids through.
    visible(&Report::new("lcdrig").add_test_suites(suites).to_string().expect("XML is written to memory"))
}

/// What went wrong outside any check.
fn run_case(verdict: Verdict, message: &str) -> TestCase {
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
    status.set_type(verdict.to_string()).set_message(message);
    TestCase::new("run", status)
}

fn suite(record: &Record, folder: Option<&str>) -> TestSuite {
    let name = [Some(record.module.as_str()), record.serial.as_deref(), record.rig.simulated.then_some("(simulated)")];
    let mut suite = TestSuite::new(name.into_iter().flatten().collect::<Vec<_>>().join(" "));
    suite.set_time(Duration::try_from_secs_f64(record.bench_seconds).unwrap_or_default());
    let (verdict, simulated) = (record.verdict.to_string(), record.rig.simulated.to_string());
    let complete = record.complete.to_string();
    suite.add_properties([("verdict", &*verdict), ("simulated", &*simulated), ("complete", &*complete)]);
    suite.add_test_cases(record.checks.iter().map(|check| case(record, folder, check)));
    let cut_short = record.checks.iter().find(|check| !check.was_reached());
    suite.add_test_cases(match &record.problem {
        Some(problem) => Some(run_case(problem.verdict, &problem.message)),
        None => cut_short.map(|_| run_case(Verdict::Error, "the run ended early")),
    });
    suite
}

fn case(record: &Record, folder: Option<&str>, check: &Check) -> TestCase {
    let (module, label) = (&record.module, check.label());
    let mut status = match check.verdict {
        Verdict::Pass | Verdict::Info => TestCaseStatus::success(),
        Verdict::Skipped => TestCaseStatus::skipped(),
        Verdict::Inconclusive if check.waived => TestCaseStatus::skipped(),
        // JUnit has no third verdict, and what is not proved must not show as green.
        Verdict::Inconclusive | Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Verdict::Error | Verdict::Aborted => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    let detail = lcdrig_lots::describe(check);
    status.set_type(check.verdict.to_string()).set_message(format!("{}: {detail}", check.verdict));
    // GitLab shows the element's text and not its message, and of the attachments only the first.
    let (mut description, mut attachments) = (format!("{detail}\n{}", check.source), String::new());
    for screen in excerpt::unmatched(record, &label) {
        let drawing = screen.excerpt.as_ref().map(excerpt::drawing).unwrap_or_default();
        description += &format!("\n{}: {}\n{drawing}", screen.place, excerpt::headline(screen));
        let files = [screen.difference.as_ref(), screen.expected.as_ref(), Some(&screen.seen)];
        let paths = files.into_iter().filter_map(|file| excerpt::saved(record, folder, file));
        attachments.extend(paths.map(|path| format!("[[ATTACHMENT|{path}]]\n")));
    }
    status.set_description(description);
    let mut case = TestCase::new(label, status);
    case.set_classname(format!("{module}.{}", check.id.group().map_or(check.id.as_str(), |group| group.name())));
    case.set_system_out(attachments + &detail);
    case
}

/// A test case for each unit of a lot, one for its decision, and one that fails if a failure came late.
pub fn junit_of_lot(lot: &Lot) -> String {
    let simulated = if lot.opening().simulated { " (simulated)" } else { "" };
    let mut suite = TestSuite::new(format!("Lot {} {}{simulated}", lot.id(), lot.opening().part));
    let decision = lot.head.decision();
    let mut status = match decision {
        Some(Decision::Accepted | Decision::Sorted) => TestCaseStatus::success(),
        _ => TestCaseStatus::non_success(NonSuccessKind::Failure),
    };
    status.set_message(decision.map_or("the lot is still open".into(), |decision| decision.to_string()));
    let late = late_warning(lot).map(|warning| {
        let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
        status.set_message(warning);
        TestCase::new("after the closing", status)
    });
    for mut case in lot.units.iter().map(unit_case).chain([TestCase::new("decision", status)]).chain(late) {
        case.set_classname(lot.id());
        suite.add_test_case(case);
    }
    document([suite])
}

fn unit_case(unit: &Unit) -> TestCase {
    let mut status = match unit.result() {
        UnitResult::Pass => TestCaseStatus::success(),
        UnitResult::NoSample => TestCaseStatus::skipped(),
        _ => TestCaseStatus::non_success(NonSuccessKind::Failure),
    };
    let line = |it: &Nonconformity| format!("{} {}: {}\n", it.key, it.title, it.detail);
    let findings: String = unit.failures.iter().chain(&unit.doubts).map(line).collect();
    status.set_message(unit.result().to_string()).set_description(findings);
    TestCase::new(unit.serial.as_str(), status)
}
