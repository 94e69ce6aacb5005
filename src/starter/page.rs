//! YAML with comments, which no serialiser writes. Whatever a name holds, it stays text and stays on its line.
//!
//! A remark starts with `## ` and a suggestion with `# `. So taking one `#` from every line leaves valid YAML.

const WIDTH: usize = 110;
/// YAML allows a key 1,024 characters, and some parsers count bytes.
const LONGEST_KEY: usize = 1000;
/// Words that some version of YAML does not read as text.
const KEYWORDS: [&str; 9] = ["true", "false", "null", "yes", "no", "on", "off", "y", "n"];

#[derive(Default)]
pub(super) struct Page(String);

impl Page {
    /// A line that is in force.
    pub(super) fn line(&mut self, line: &str) {
        self.0.extend([line, "\n"]);
    }

    /// Begins a paragraph at the top level.
    pub(super) fn section(&mut self, remark: &str, line: &str) {
        self.line("");
        self.wrapped("", remark);
        self.line(line);
    }

    pub(super) fn heading(&mut self, remark: &str) {
        self.wrapped("", remark);
    }

    /// Prose inside a section.
    pub(super) fn remark(&mut self, remark: &str) {
        self.wrapped("  ", remark);
    }

    /// Suggests an entry of the section's mapping. `value` is YAML.
    pub(super) fn entry(&mut self, key: &str, value: &str) {
        match text(key) {
            key if key.len() <= LONGEST_KEY => self.line(&format!("  # {key}: {value}")),
            _ => self.remark(&format!("Too long for a key of YAML: {key}")),
        }
    }

    /// Suggests an item of the section's list. `value` is YAML.
    pub(super) fn item(&mut self, value: &str) {
        self.line(&format!("  # - {value}"));
    }

    pub(super) fn finish(self) -> String {
        self.0
    }

    fn wrapped(&mut self, indent: &str, remark: &str) {
        let mut line = String::new();
        for word in remark.split(|c: char| c.is_whitespace() || is_unprintable(c)).filter(|it| !it.is_empty())
        {
            if !line.is_empty() && indent.len() + line.chars().count() + word.chars().count() + 3 > WIDTH {
                self.line(&format!("{indent}##{}", std::mem::take(&mut line)));
            }
            line.extend([" ", word]);
        }
        self.line(&format!("{indent}##{line}"));
    }
}

/// What YAML forbids, or takes for the end of a line.
fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// A scalar that reads back as `text`, as a key or a value, in a block or between brackets.
pub(super) fn text(text: &str) -> String {
    let is_plain = (text.starts_with(|c: char| c.is_alphabetic() || c == '_') || text.starts_with("../"))
        && text.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c))
        && !KEYWORDS.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_plain {
        return text.to_owned();
    }
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        c if is_unprintable(c) => format!("\\u{:04X}", u32::from(c)),
        c => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

pub(super) fn list<'a>(items: impl IntoIterator<Item = &'a str>) -> String {
    format!("[{}]", items.into_iter().map(text).collect::<Vec<_>>().join(", "))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::formats::yaml;

    #[test]
    fn any_name_reads_back_and_none_leaves_its_comment() {
        let names = [
            "plain",
            "no",
            "Null",
            "5.10",
            "1e3",
            "~",
            "",
            " x ",
            "a: b",
            "a #b",
            "- a",
            "[a, b]",
            "*a",
            "&a",
            "!a",
            "\"'\\",
            "a\nb: 1",
            "a\rb: 1",
            "a\u{85}b: 1",
            "a\u{2028}b: 1",
            "\u{1b}\0\u{7f}\u{ffff}",
            "Tür 門",
        ];
        for name in names {
            let mut page = Page::default();
            page.section(name, "section:");
            page.remark(name);
            page.entry(name, &list([name, name]));
            page.entry(&"k".repeat(2000), "1");
            let written = page.finish();
            assert_eq!(yaml::typed("", &written).unwrap(), json!({"section": null}), "{written}");
            let uncommented = written.replace("\n  # ", "\n  ");
            assert_eq!(yaml::typed("", &uncommented).unwrap(), json!({"section": {name: [name, name]}}));
        }
    }
}
