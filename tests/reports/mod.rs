//! `--report` and `convert --to svg`.

mod browser;
mod figures;
mod nets;
mod suites;

use roxmltree::{Document, Node};

/// The page's `main`, which is written so that it is XML too, but for its attributes without a value.
fn main_of(page: &str) -> String {
    let main = &page[page.find("<main>").unwrap()..page.find("</main>").unwrap() + 7];
    main.replace(" hidden>", ">")
}

fn has_class(node: &Node, class: &str) -> bool {
    node.attribute("class").is_some_and(|all| all.split(' ').any(|it| it == class))
}

/// Its visible text, with a space between the pieces.
fn text(node: Node) -> String {
    let pieces = node.descendants().filter(|it| it.is_text() && !it.parent().unwrap().has_tag_name("title"));
    pieces.map(|it| it.text().unwrap().trim()).filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn part<'a>(document: &'a Document, id: &str) -> Node<'a, 'a> {
    document.descendants().find(|it| it.attribute("id") == Some(id)).unwrap_or_else(|| panic!("no #{id}"))
}

/// The rows of the tables in a part of the page, with `|` between their cells.
#[track_caller]
fn rows(page: &str, id: &str) -> Vec<String> {
    let main = main_of(page);
    let document = Document::parse(&main).unwrap();
    let rows = part(&document, id).descendants().filter(|it| it.has_tag_name("tr"));
    rows.map(|row| row.children().map(text).collect::<Vec<_>>().join("|")).collect()
}

/// The names and labels on the diagram that have this class, sorted.
fn drawn(page: &str, class: &str) -> Vec<String> {
    let main = main_of(page);
    let document = Document::parse(&main).unwrap();
    let is_text = |it: &Node| (has_class(it, "label") || has_class(it, "name")) && has_class(it, class);
    let mut texts: Vec<String> = part(&document, "diagram").descendants().filter(is_text).map(text).collect();
    texts.sort();
    texts
}

/// The text of each picture in a part of the page.
fn pictures(page: &str, id: &str) -> Vec<String> {
    let main = main_of(page);
    let document = Document::parse(&main).unwrap();
    part(&document, id).descendants().filter(|it| it.has_tag_name("figure")).map(text).collect()
}

/// The class and the words of its headline.
fn outcome(page: &str) -> String {
    page.split_once("class=\"outcome ").unwrap().1.split_once('<').unwrap().0.replace("\">", ": ")
}
