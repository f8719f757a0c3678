//! The author's `summary`, from Markdown to a page and to plain text. Nothing in it can run or be fetched.

use pulldown_cmark::{Event, HeadingLevel, Parser, Tag, TagEnd, html};

/// Whether following a link to `target` only opens a document: a web page, a mail, or a file beside the report.
fn is_harmless(target: &str) -> bool {
    let scheme = target.split_once(':').map(|(scheme, _)| scheme.to_ascii_lowercase());
    scheme.is_none_or(|scheme| ["http", "https", "mailto"].contains(&scheme.as_str()))
}

/// Raw HTML becomes text, an image becomes its description, and a link that could run something loses its target.
pub(super) fn to_html(markdown: &str) -> String {
    let defused = Parser::new(markdown).filter_map(|event| match event {
        Event::Html(text) | Event::InlineHtml(text) => Some(Event::Text(text)),
        Event::Start(Tag::HtmlBlock) => Some(Event::Start(Tag::Paragraph)),
        Event::End(TagEnd::HtmlBlock) => Some(Event::End(TagEnd::Paragraph)),
        Event::Start(Tag::Image { .. }) | Event::End(TagEnd::Image) => None,
        Event::Start(Tag::Link { link_type, dest_url, title, id }) if !is_harmless(&dest_url) => {
            Some(Event::Start(Tag::Link { link_type, dest_url: "#".into(), title, id }))
        }
        // The page keeps the two highest levels for itself.
        Event::Start(Tag::Heading { .. }) => Some(Event::Start(Tag::Heading {
            level: HeadingLevel::H3,
            id: None,
            classes: Vec::new(),
            attrs: Vec::new(),
        })),
        Event::End(TagEnd::Heading(_)) => Some(Event::End(TagEnd::Heading(HeadingLevel::H3))),
        other => Some(other),
    });
    let mut page = String::new();
    html::push_html(&mut page, defused);
    page
}

/// The paragraphs, headings and list items, each as one line without markup.
pub(super) fn to_paragraphs(markdown: &str) -> Vec<String> {
    let mut text = String::new();
    for event in Parser::new(markdown) {
        match event {
            Event::Text(piece) | Event::Code(piece) | Event::Html(piece) | Event::InlineHtml(piece) => text += &piece,
            Event::SoftBreak => text.push(' '),
            Event::Start(Tag::Item) => text += "\n- ",
            Event::HardBreak | Event::End(TagEnd::Paragraph | TagEnd::Heading(_) | TagEnd::Item) => text.push('\n'),
            _ => {}
        }
    }
    text.lines().map(str::trim).filter(|line| !line.is_empty()).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markdown_is_kept_and_nothing_can_run() {
        let page = to_html("# A\n**b** [c](https://example.org/?a=\"b) `<d>`");
        assert_eq!(
            page,
            "<h3>A</h3>\n<p><strong>b</strong> <a href=\"https://example.org/?a=%22b\">c</a> <code>&lt;d&gt;</code></p>\n"
        );
        for hostile in [
            "<script>alert(1)</script>",
            "a <img src=x onerror=alert(1)>",
            "[a](javascript:alert(1)) [b](JaVa&#9;Script&colon;alert(1)) <javascript:alert(1)>",
            "[a][b]\n\n[b]: data:text/html,x",
            "![a](https://example.org/a.png)",
        ] {
            let page = to_html(hostile);
            assert!(!page.contains("<script") && !page.contains("<img"), "{page}");
            assert_eq!(page.matches("href=").count(), page.matches("href=\"#\"").count(), "{page}");
        }
        assert_eq!(to_paragraphs("a *b*\nc\n\n- d\n- e"), ["a b c", "- d", "- e"]);
    }
}
