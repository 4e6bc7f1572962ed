//! The Java API keeps every public class and member. This needs a JDK.

use std::{collections::BTreeSet, process::Command};

use super::compare::released_output;
use crate::support::{Outcome, Sandbox, project};

#[test]
fn the_java_api_keeps_its_signatures() {
    let sandbox = Sandbox::new();
    let jar = sandbox.path("api.jar");
    Outcome::of(Command::new(project("android/build-java.sh")).arg(&jar)).quiet_success();
    let files = Outcome::of(Command::new("jar").arg("tf").arg(&jar)).quiet_success();
    let classes = files.lines().filter_map(|file| file.strip_suffix(".class"));
    let mut javap = Command::new("javap");
    let listing = Outcome::of(javap.args(["-protected", "-cp"]).arg(&jar).args(classes)).quiet_success();

    // Each line is a public class, or the name of one and a member.
    let mut lines = BTreeSet::new();
    let mut class = None;
    for line in listing.replace("dev.trainscape.", "").replace("java.lang.", "").lines() {
        if let Some(declaration) = line.strip_suffix(" {") {
            let name = declaration.split(' ').skip_while(|word| !["class", "interface"].contains(word)).nth(1);
            class = name.filter(|_| declaration.starts_with("public ")).map(str::to_owned);
            lines.extend(class.is_some().then(|| declaration.to_owned()));
        } else if let Some((class, member)) = class.as_ref().zip(line.strip_prefix("  ")) {
            lines.insert(format!("{class}: {member}"));
        }
    }
    let actual: String = lines.iter().flat_map(|line| [line, "\n"]).collect();
    let old = released_output("java-api.txt", &actual);
    let lost = Vec::from_iter(old.lines().filter(|line| !lines.contains(*line)));
    assert!(lost.is_empty(), "the Java API has lost {lost:#?}");
}
