//! From text to an expression. Only the syntax tree of `expr_solver` is used, so a formula can do nothing but arithmetic.

use std::f64::consts::{E, PI};
use std::ops::Range;

use expr_solver::{BinOp, Expr, ExprKind, ParseError, Parser, UnOp};

use self::Rule::{Defined, Primitive};
use super::tape::{Expression, Function, Place, Tape};
use crate::error::suggestion;

const MAX_LENGTH: usize = 4000;
/// The most characters of a number.
const MAX_DIGITS: usize = 64;
const MAX_NESTING: usize = 50;
/// Names can multiply the operations of a formula, which its length does not show.
const MAX_OPERATIONS: usize = 5000;
/// The variables, in their order, and then the other names that no constant can have.
pub(crate) const RESERVED: [&str; 8] = ["x", "y", "z", "t", "pi", "if", "let", "then"];

/// Each function with its number of operands.
const FUNCTIONS: [(&str, usize, Rule); 26] = [
    ("sin", 1, Primitive(Function::Sin)),
    ("cos", 1, Primitive(Function::Cos)),
    ("asin", 1, Primitive(Function::Asin)),
    ("atan2", 2, Primitive(Function::Atan2)),
    ("sinh", 1, Primitive(Function::Sinh)),
    ("cosh", 1, Primitive(Function::Cosh)),
    ("tanh", 1, Primitive(Function::Tanh)),
    ("exp", 1, Primitive(Function::Exp)),
    ("ln", 1, Primitive(Function::Ln)),
    ("sqrt", 1, Primitive(Function::Sqrt)),
    ("pow", 2, Primitive(Function::Pow)),
    ("erf", 1, Primitive(Function::Erf)),
    ("floor", 1, Primitive(Function::Floor)),
    ("tan", 1, Defined("sin(a)/cos(a)")),
    ("acos", 1, Defined("pi/2 - asin(a)")),
    ("atan", 1, Defined("atan2(a, 1)")),
    ("log", 1, Defined("ln(a)")),
    ("log10", 1, Defined("ln(a)/ln(10)")),
    ("hypot", 2, Defined("sqrt(a^2 + b^2)")),
    ("erfc", 1, Defined("1 - erf(a)")),
    ("abs", 1, Defined("if(a < 0, -a, a)")),
    ("sign", 1, Defined("(a > 0) - (a < 0)")),
    ("min", 2, Defined("if(b < a, b, a)")),
    ("max", 2, Defined("if(a < b, b, a)")),
    ("ceil", 1, Defined("-floor(-a)")),
    ("mod", 2, Defined("a - b*floor(a/b)")),
];

/// How an operator or a function is worked out.
#[derive(Clone, Copy)]
enum Rule {
    Primitive(Function),
    /// In terms of the operands `a` and `b`.
    Defined(&'static str),
}

/// What is wrong with a formula, and at which of its bytes.
#[derive(Debug)]
pub(crate) struct Mistake {
    pub place: Range<usize>,
    pub cause: String,
}

fn mistake<T>(place: Range<usize>, cause: impl Into<String>) -> Result<T, Mistake> {
    Err(Mistake { place, cause: cause.into() })
}

/// The parser recurses into brackets, powers and signs, so their depth is limited before it starts.
fn check_nesting(text: &str) -> Result<(), Mistake> {
    let (mut brackets, mut depth, mut follows_a_value) = (Vec::new(), 0, false);
    for (index, letter) in text.char_indices().filter(|(_, letter)| !letter.is_whitespace()) {
        let place = index..index + letter.len_utf8();
        match letter {
            '(' => brackets.push((place.clone(), depth)),
            ')' => {
                depth = brackets.pop().map_or_else(
                    || mistake(place.clone(), "this bracket was never opened"),
                    |bracket| Ok(bracket.1),
                )?
            }
            '+' | '-' | '*' | '/' | ',' if follows_a_value => {
                depth = brackets.last().map_or(0, |bracket| bracket.1 + 1)
            }
            _ => {}
        }
        depth += usize::from("(^".contains(letter) || (letter == '-' && !follows_a_value));
        follows_a_value = letter.is_alphanumeric() || "._)".contains(letter);
        if depth > MAX_NESTING {
            return mistake(place, format!("a formula can be nested at most {MAX_NESTING} deep"));
        }
    }
    brackets.pop().map_or(Ok(()), |(place, _)| mistake(place, "this bracket is never closed"))
}

/// The text as the parser can read it, with every byte in its place. It knows no exponents in numbers, so each number
/// becomes a name of underscores, and is read from the original.
fn masked(text: &str) -> String {
    let mut bytes = text.replace("**", "^ ").replace(['\n', '\r'], " ").into_bytes();
    let mut is_in_a_name = false;
    for start in 0..bytes.len() {
        if !is_in_a_name && (bytes[start].is_ascii_digit() || bytes[start] == b'.') {
            let length = bytes[start..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit() || b".eE+-".contains(byte))
                .count();
            let is_number = |end: &usize| text[start..*end].parse::<f64>().is_ok();
            let end = (start + 1..=start + length.min(MAX_DIGITS)).rfind(is_number).unwrap_or(start);
            bytes[start..end].fill(b'_');
        }
        is_in_a_name =
            bytes[start].is_ascii_alphanumeric() || bytes[start] == b'_' || !bytes[start].is_ascii();
    }
    String::from_utf8_lossy(&bytes).into()
}

struct Reader<'a> {
    tape: &'a mut Tape,
    text: &'a str,
    names: &'a [(&'a str, Place)],
}

impl Tape {
    fn read(&mut self, text: &str, names: &[(&str, Place)]) -> Result<Place, Mistake> {
        let masked = masked(text);
        check_nesting(&masked)?;
        let span = match Parser::new(&masked).parse() {
            Ok(Some(tree)) => return Reader { tape: self, text, names }.place_of(&tree),
            Ok(None) => return mistake(0..text.len(), "the formula is empty"),
            Err(
                ParseError::UnexpectedToken { span, .. }
                | ParseError::UnexpectedEof { span }
                | ParseError::InvalidNumber { span, .. },
            ) => span,
        };
        let (found, before) = (&text[span.start..span.end], masked[..span.start].trim_end());
        let is_value = |letter: char| letter.is_alphanumeric() || "_.".contains(letter);
        let cause = match found {
            "" => "the formula ends where a value must follow".into(),
            "," => "a comma parts the operands of a function; write numbers with a point, as in 0.5".into(),
            _ if found.starts_with(|c| is_value(c) || c == '(')
                && before.ends_with(|c| is_value(c) || c == ')') =>
            {
                format!(
                    "an operator is missing before `{found}`; a product needs its `*`, and a number takes no unit"
                )
            }
            _ if !found.is_ascii() => format!("`{found}` is not a plain character, so type it again"),
            _ => format!("`{found}` cannot stand here"),
        };
        mistake(span.start..span.end, cause)
    }

    /// Reads one of this program's own formulas.
    pub(super) fn template(&mut self, text: &str, names: &[(&str, Place)]) -> Place {
        self.read(text, names).expect("the program's own formulas are sound")
    }
}

impl Reader<'_> {
    fn place_of(&mut self, tree: &Expr) -> Result<Place, Mistake> {
        let place = tree.span.start..tree.span.end;
        let (rule, operands) = match &tree.kind {
            ExprKind::Literal(_) | ExprKind::Ident { .. } => return self.name(place),
            ExprKind::Call { name, args } => {
                return self.call(name, place.start..place.start + name.len(), args);
            }
            ExprKind::If { cond, then_branch, else_branch } => {
                (Primitive(Function::If), vec![cond, then_branch, else_branch])
            }
            ExprKind::Unary { op: UnOp::Neg, expr } => (Defined("0 - a"), vec![expr]),
            ExprKind::Unary { .. } | ExprKind::Let { .. } => {
                return mistake(place, "a formula has neither `!` nor `let`");
            }
            ExprKind::Binary { op, left, right } => {
                let is_a_comparison = |op: &BinOp| {
                    !matches!(op, BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::Div | BinOp::Pow)
                };
                let between = &self.text[left.span.end.min(right.span.start)..right.span.start];
                if is_a_comparison(op)
                    && matches!(&left.kind, ExprKind::Binary { op, .. } if is_a_comparison(op))
                    && !between.contains(')')
                {
                    return mistake(place, "comparisons do not chain; multiply them, as in (0 < y)*(y < 1)");
                }
                (Self::operator(*op), vec![left, right])
            }
        };
        let mut places = Vec::new();
        for operand in operands {
            places.push(self.place_of(operand)?);
        }
        Ok(self.follow(rule, &places))
    }

    fn operator(operator: BinOp) -> Rule {
        match operator {
            BinOp::Add => Primitive(Function::Add),
            BinOp::Sub => Primitive(Function::Sub),
            BinOp::Mul => Primitive(Function::Mul),
            BinOp::Div => Primitive(Function::Div),
            BinOp::Pow => Primitive(Function::Pow),
            BinOp::Less => Primitive(Function::Less),
            BinOp::Greater => Defined("b < a"),
            BinOp::LessEqual => Defined("1 - (b < a)"),
            BinOp::GreaterEqual => Defined("1 - (a < b)"),
            BinOp::Equal => Defined("if(a - b, 0, 1)"),
            BinOp::NotEqual => Defined("if(a - b, 1, 0)"),
        }
    }

    fn follow(&mut self, rule: Rule, operands: &[Place]) -> Place {
        match rule {
            Primitive(function) => self.tape.apply(function, operands),
            Defined(text) => self
                .tape
                .template(text, &Vec::from_iter(["a", "b"].into_iter().zip(operands.iter().copied()))),
        }
    }

    fn name(&mut self, place: Range<usize>) -> Result<Place, Mistake> {
        let name = &self.text[place.clone()];
        let is_number = name.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.');
        let variable = RESERVED[..4].iter().position(|&variable| variable == name);
        match (self.names.iter().rfind(|entry| entry.0 == name), variable, name.parse::<f64>()) {
            (Some(&(_, place)), ..) => Ok(place),
            (_, Some(variable), _) => Ok(self.tape.insert(&Expression::variable(variable))),
            (.., Ok(value)) if is_number => Ok(self.tape.number(value)),
            _ if is_number => mistake(
                place,
                format!("`{name}` is no number; a product needs its `*`, and a number takes no unit"),
            ),
            _ if name.contains(['²', '³']) => mistake(place, "write a power with `^`, as in x^2"),
            _ if ["pi", "π", "e"].contains(&name) => Ok(self.tape.number(if name == "e" { E } else { PI })),
            _ if FUNCTIONS.into_iter().any(|entry| entry.0 == name) => {
                mistake(place, format!("`{name}` is a function, and needs brackets"))
            }
            _ => {
                let known = Vec::from_iter(
                    RESERVED[..5].iter().copied().chain(self.names.iter().map(|entry| entry.0)),
                );
                mistake(
                    place,
                    format!(
                        "`{name}` is unknown; give it a value in `[constants]`, above its first use; {}",
                        suggestion(name, &known)
                    ),
                )
            }
        }
    }

    fn call(&mut self, name: &str, place: Range<usize>, operands: &[Expr]) -> Result<Place, Mistake> {
        match FUNCTIONS.into_iter().find(|entry| entry.0 == name) {
            Some((_, count, rule)) if count == operands.len() => {
                let operands =
                    operands.iter().map(|operand| self.place_of(operand)).collect::<Result<Vec<_>, _>>()?;
                Ok(self.follow(rule, &operands))
            }
            Some((_, count, _)) => {
                mistake(place, format!("`{name}` takes {}", ["one operand", "two operands"][count - 1]))
            }
            None if self.name(place.clone()).is_ok() => {
                mistake(place, "a product needs its `*` before the bracket")
            }
            None => {
                let known = Vec::from_iter(FUNCTIONS.into_iter().map(|entry| entry.0));
                let name = &self.text[place.clone()];
                mistake(place, format!("there is no function `{name}`; {}", suggestion(name, &known)))
            }
        }
    }
}

impl Expression {
    /// Reads a formula that may use some names beside the variables.
    pub fn parse(text: &str, names: &[(&str, Self)]) -> Result<Self, Mistake> {
        if text.len() > MAX_LENGTH {
            return mistake(
                0..0,
                format!(
                    "a formula can have at most {MAX_LENGTH} characters; name its parts in `[constants]`"
                ),
            );
        }
        let mut tape = Tape::default();
        let unused = tape.number(0.0);
        let places = names
            .iter()
            .map(|(name, value)| (*name, if text.contains(name) { tape.insert(value) } else { unused }));
        let places = Vec::from_iter(places);
        let result = tape.read(text, &places)?;
        Some(tape.finish(result)).filter(|expression| expression.operations() <= MAX_OPERATIONS).map_or_else(
            || {
                mistake(
                    0..0,
                    format!("with its constants, a formula can have at most {MAX_OPERATIONS} operations"),
                )
            },
            Ok,
        )
    }

    /// One of this program's own formulas, with a value for each of the names that `names` parts by spaces.
    pub fn of<const N: usize>(text: &str, names: &str, values: [Self; N]) -> Self {
        let mut tape = Tape::default();
        let places = Vec::from_iter(names.split(' ').zip(values.map(|value| tape.insert(&value))));
        let result = tape.template(text, &places);
        tape.finish(result)
    }
}
