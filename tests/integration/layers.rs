//! Holds the imports to the one way of `docs/architecture.md`.

use std::{fs, path::Path};

/// Each may import only those before it.
const ORDER: &str = "text cells color paths encoding jobs fonts logging camera jvm scene config look store record \
    source analysis room render headset exhibit train workspace plugin builtin ui app shell cli";

/// What else some must know nothing of.
const STRANGERS: [(&str, &str); 6] = [
    ("store source analysis record train", "scene egui wgpu openxr"),
    ("scene render", "store source analysis room openxr"),
    ("scene room headset exhibit", "render egui wgpu openxr"),
    ("analysis", "fs"),
    ("ui", "render plugin wgpu eframe openxr"),
    ("app plugin builtin", "eframe openxr"),
];

/// The code of a module and of those below it, less its comments and its tests.
fn code_of(path: &Path) -> String {
    if path.file_stem().is_some_and(|stem| stem == "tests" || stem == "fixture") {
        return String::new();
    }
    if let Ok(entries) = fs::read_dir(path) {
        return entries.map(|entry| code_of(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap_or_default();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.flat_map(|line| [line.split("//").next().unwrap(), "\n"]).collect()
}

/// The first word of each path that follows `crate::`, alone or in a list.
fn imports(code: &str) -> Vec<&str> {
    let mut found = Vec::new();
    for rest in code.split("crate::").skip(1) {
        let (mut depth, mut starts) = (0, vec![0]);
        for (at, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            starts.extend((depth == 1 && (at == 0 || character == ',')).then_some(at + 1));
            if depth == 0 {
                break;
            }
        }
        let word = |start: usize| rest[start..].trim_start().split(|it: char| !it.is_alphabetic()).next();
        found.extend(starts.into_iter().filter_map(word).filter(|word| !word.is_empty()));
    }
    found
}

#[test]
fn imports_run_one_way() {
    assert_eq!(imports("use crate::{a::{b, c}, d}; crate::e::f(g, h)"), ["a", "d", "e"]);
    let (order, source) = (Vec::from_iter(ORDER.split_whitespace()), Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    for entry in fs::read_dir(&source).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "main", "testing"].contains(&module) {
            continue;
        }
        let place = order.iter().position(|it| *it == module).unwrap_or_else(|| panic!("{module} has no place"));
        let code = code_of(&path);
        let imports = imports(&code);
        let strangers =
            STRANGERS.iter().filter(|it| it.0.split(' ').any(|it| it == module)).flat_map(|it| it.1.split(' '));
        for other in strangers.chain(order[place + 1..].iter().copied()) {
            let is_used =
                if order.contains(&other) { imports.contains(&other) } else { code.contains(&format!("{other}::")) };
            assert!(!is_used, "{module} imports {other}");
        }
    }
}
