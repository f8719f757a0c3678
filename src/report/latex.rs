//! Text as pdflatex reads it.

use super::labels::spans;
use super::number::SUPERSCRIPTS;

/// Letters that pdflatex sets from UTF-8 in its default font encoding.
const ACCENTED: &str =
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿĆćČčĚěŁłŃńŇňŐőŒœŘřŚśŞşŠšŰűŹźŻżŽž–—‘’“”";

#[rustfmt::skip]
const SYMBOLS: &[(char, &str)] = &[
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "varepsilon"), ('ζ', "zeta"), ('η', "eta"),
    ('θ', "theta"), ('κ', "kappa"), ('λ', "lambda"), ('μ', "mu"), ('µ', "mu"), ('ν', "nu"), ('ξ', "xi"), ('π', "pi"),
    ('ρ', "rho"), ('σ', "sigma"), ('τ', "tau"), ('φ', "varphi"), ('χ', "chi"), ('ψ', "psi"), ('ω', "omega"),
    ('Γ', "Gamma"), ('Δ', "Delta"), ('Θ', "Theta"), ('Λ', "Lambda"), ('Σ', "Sigma"), ('Φ', "Phi"), ('Ω', "Omega"),
    ('±', "pm"), ('×', "times"), ('·', "cdot"), ('√', "surd"), ('≤', "le"), ('≥', "ge"), ('≈', "approx"),
    ('∝', "propto"), ('∞', "infty"), ('∇', "nabla"), ('→', "to"), ('…', "ldots"),
];

/// `text` as one line of LaTeX that prints it. A character that pdflatex lacks prints as its code point.
pub(super) fn escape(text: &str) -> String {
    let raised = |c: char| SUPERSCRIPTS.iter().position(|&known| known == c).map(|place| b"0123456789-"[place] as char);
    let mut escaped = String::new();
    let mut chars = text.chars().peekable();
    let mut previous = ' ';
    while let Some(c) = chars.next() {
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', c]),
            '\\' => escaped += "\\textbackslash{}",
            '~' => escaped += "\\textasciitilde{}",
            '^' => escaped += "\\textasciicircum{}",
            '<' => escaped += "\\textless{}",
            '>' => escaped += "\\textgreater{}",
            '|' => escaped += "\\textbar{}",
            '"' => escaped += "\\texttt{\"}",
            // After the `\\` that ends a row, these would be read as its argument.
            '[' | ']' | '*' => escaped.extend(['{', c, '}']),
            '-' if previous == ' ' && chars.peek().is_some_and(char::is_ascii_digit) => escaped += "$-$",
            '−' => escaped += "$-$",
            // These would form ligatures.
            '-' | '`' if matches!(previous, '-' | '!' | '?') => escaped.extend(['{', '}', c]),
            '₀'..='₉' => escaped += &format!("$_{}$", c as u32 - '₀' as u32),
            _ if c.is_control() || c.is_whitespace() => escaped.push(' '),
            _ if c.is_ascii() || ACCENTED.contains(c) => escaped.push(c),
            _ => match (raised(c), SYMBOLS.iter().find(|(symbol, _)| *symbol == c)) {
                (Some(first), _) => {
                    let rest = std::iter::from_fn(|| chars.next_if(|&next| raised(next).is_some()).and_then(raised));
                    escaped += &format!("$^{{{first}{}}}$", rest.collect::<String>());
                }
                (None, Some((_, command))) => escaped += &format!("$\\{command}$"),
                (None, None) => escaped += &format!("{{[}}U+{:04X}{{]}}", c as u32),
            },
        }
        previous = c;
    }
    escaped
}

/// As [`escape`], with what stands between backticks in a typewriter font.
pub(super) fn prose(text: &str) -> String {
    let piece = |(is_code, piece)| if is_code { format!("\\texttt{{{}}}", escape(piece)) } else { escape(piece) };
    spans(text).into_iter().map(piece).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(escape("a_b & <c> 50%"), r"a\_b \& \textless{}c\textgreater{} 50\%");
        assert_eq!(escape("\\input{x}\n%"), r"\textbackslash{}input\{x\} \%");
        assert_eq!(escape("-2×10⁻¹² ν é 图"), r"$-$2$\times$10$^{-12}$ $\nu$ é {[}U+56FE{]}");
    }
}
