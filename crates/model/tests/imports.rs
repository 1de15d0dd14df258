//! Imports run one way in this crate, between files as between folders.
//!
//! A file imports another if its code names an item of it, be it through a re-export. Declaring a
//! module and re-exporting are no imports, and tests may import anything.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A path from the crate's root, such as `["exact", "plan"]`.
type Name = Vec<String>;

/// The paths that a file names, as they are written.
#[derive(Default)]
struct File {
    imports: Vec<Name>,
    exports: Vec<Name>,
}

impl File {
    fn of(text: &str) -> Self {
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let code: String =
            code.lines().flat_map(|it| [it.split("//").next().unwrap(), " "]).collect();
        let mut file = Self::default();
        for statement in code.split(';') {
            let used = statement.rsplit_once(" use ").filter(|(_, tree)| !tree.contains('"'));
            let (before, tree) = used.unwrap_or((statement, ""));
            let is_export = before.ends_with("pub") || before.ends_with(')');
            if is_export { &mut file.exports } else { &mut file.imports }.extend(paths_of(tree));
            let words = before.split(|c: char| !(c.is_alphanumeric() || "_:".contains(c)));
            file.imports.extend(words.filter(|word| word.contains("::")).flat_map(paths_of));
        }
        file
    }
}

/// The paths of a tree such as `a::{b, c::{d, e}}`.
fn paths_of(tree: &str) -> Vec<Name> {
    let (mut paths, mut open) = (Vec::new(), vec![Name::new()]);
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let words = piece.trim_end_matches(['{', '}', ',']).split("::");
        let words = words.filter_map(|word| word.split_whitespace().next()).map(String::from);
        let path = Name::from_iter(open.last().unwrap().iter().cloned().chain(words));
        if piece.ends_with('{') {
            open.push(path);
        } else if path.len() > open.last().unwrap().len() {
            paths.push(path);
        }
        if piece.ends_with('}') {
            open.pop();
        }
    }
    paths
}

fn read(folder: &Path, module: &[String], files: &mut BTreeMap<Name, File>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let own = (!["mod", "lib"].contains(&stem)).then(|| stem.to_owned());
        let name = Name::from_iter(module.iter().cloned().chain(own));
        match stem {
            "tests" | "testing" => {}
            _ if path.is_dir() => read(&path, &name, files),
            _ => _ = files.insert(name, File::of(&fs::read_to_string(&path).unwrap())),
        }
    }
}

/// The file that defines what `path` names in the file `from`. A path from outside gives `from`.
fn home(files: &BTreeMap<Name, File>, from: &Name, path: &[String]) -> Name {
    let mut module = from.clone();
    for word in path {
        let child = [&module[..], std::slice::from_ref(word)].concat();
        match word.as_str() {
            "crate" => module.clear(),
            "super" => _ = module.pop(),
            "self" => {}
            _ if files.contains_key(&child) => module = child,
            _ if module == *from => break,
            _ => {
                let export = files[&module].exports.iter().find(|it| it.last() == Some(word));
                return export.map_or(module.clone(), |export| home(files, &module, export));
            }
        }
    }
    module
}

/// The imports that lie on a cycle, between two files or folders that stand side by side.
fn circular(files: &BTreeMap<Name, File>) -> Vec<String> {
    let mut imports = BTreeSet::new();
    for (from, file) in files {
        for to in file.imports.iter().map(|path| home(files, from, path)).filter(|to| to != from) {
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            imports.insert([from, &to].map(|name| name[..name.len().min(shared + 1)].join("::")));
        }
    }
    let leads_back = |[from, to]: &&[String; 2]| {
        let (mut reached, mut open) = (BTreeSet::new(), vec![to]);
        while let Some(now) = open.pop() {
            let next = imports.iter().filter(|[first, _]| first == now).map(|[_, next]| next);
            open.extend(next.filter(|&next| reached.insert(next)));
        }
        reached.contains(from)
    };
    imports.iter().filter(leads_back).map(|import| import.join(" imports ")).collect()
}

#[test]
fn imports_run_one_way() {
    let mut files = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut files);
    let found = circular(&files);
    assert!(found.is_empty(), "{found:#?}");

    // The simulator could not check a rule that it shared with the exact solvers. It only asks them
    // whether each channel needs a count of its own.
    for (from, file) in files.iter().filter(|(name, _)| name.starts_with(&["simulator".into()])) {
        let mut homes = file.imports.iter().map(|path| home(&files, from, path));
        assert!(
            !homes.any(|to| to.starts_with(&["exact".into()]) && to.last().unwrap() != "shares"),
            "{from:?}"
        );
    }
}

#[test]
fn a_cycle_is_found_through_a_folder_and_a_re_export() {
    let with = |code| {
        let texts = [
            ("", "mod a; mod b; pub use a::{inner::X};"),
            ("a", "pub mod inner; mod other;"),
            ("a inner", "pub struct X;"),
            ("a other", "fn f() { super::super::b::g() }"),
            ("b", code),
        ];
        let name = |words: &str| words.split_whitespace().map(String::from).collect();
        circular(&texts.map(|(words, text)| (name(words), File::of(text))).into())
    };
    assert_eq!(with("\nuse crate::{X as Y};"), ["a imports b", "b imports a"]);
    assert!(with("// crate::X").is_empty());
}
