//! Expressions as lists of operations.

use std::collections::HashMap;
use std::sync::Arc;

/// The number of t among the variables, after those of x, y and z.
pub(crate) const TIME: usize = 3;
/// A whole power up to this is worked out by multiplication.
const MOST_FACTORS: f64 = 16.0;

/// Declares the functions that a tape is made of, each with its value and with its derivative. In those, `f` is the value, and
/// `da`, `db` and `dc` are the derivatives of the operands.
macro_rules! functions {
    (|$a:ident, $b:ident, $c:ident| $($function:ident = $value:expr, $derivative:literal;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub(super) enum Function { $($function),* }

        impl Function {
            pub fn of(self, [$a, $b, $c]: [f64; 3]) -> f64 {
                match self { $(Self::$function => $value),* }
            }

            /// The same for lines of operands. Each function has a loop of its own, which the compiler can vectorise.
            pub fn of_lines(self, [a, b, c]: [&[f64]; 3], out: &mut [f64]) {
                let operands = out.iter_mut().zip(a).zip(b).zip(c);
                match self { $(Self::$function => operands.for_each(|(((out, &a), &b), &c)| *out = Self::$function.of([a, b, c]))),* }
            }

            pub fn derivative(self) -> &'static str {
                match self { $(Self::$function => $derivative),* }
            }
        }
    };
}

functions! {
    |a, b, c|
    Add = a + b, "da + db";
    Sub = a - b, "da - db";
    Mul = a * b, "da*b + a*db";
    Div = a / b, "(da - f*db)/b";
    Pow = a.powf(b), "b*a^(b - 1)*da + f*ln(a)*db";
    Less = f64::from(a < b), "0";
    If = if a != 0.0 { b } else { c }, "if(a, db, dc)";
    Floor = a.floor(), "0";
    Sqrt = a.sqrt(), "da/(2*f)";
    Exp = a.exp(), "f*da";
    Ln = a.ln(), "da/a";
    Sin = a.sin(), "cos(a)*da";
    Cos = a.cos(), "-sin(a)*da";
    Asin = a.asin(), "da/sqrt(1 - a^2)";
    Atan2 = a.atan2(b), "(b*da - a*db)/(a^2 + b^2)";
    Sinh = a.sinh(), "cosh(a)*da";
    Cosh = a.cosh(), "sinh(a)*da";
    Tanh = a.tanh(), "(1 - f^2)*da";
    Erf = libm::erf(a), "2/sqrt(pi)*exp(-a^2)*da";
}

/// An operation's place on its tape.
pub(super) type Place = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    /// By its bits.
    Number(u64),
    Variable(usize),
    /// A function with fewer operands repeats its last.
    Apply(Function, [Place; 3]),
}

/// A tape while it grows.
#[derive(Default)]
pub(super) struct Tape {
    operations: Vec<Operation>,
    known: HashMap<Operation, Place>,
}

impl Tape {
    fn push(&mut self, operation: Operation) -> Place {
        *self.known.entry(operation).or_insert_with(|| {
            self.operations.push(operation);
            self.operations.len() - 1
        })
    }

    pub fn number(&mut self, value: f64) -> Place {
        self.push(Operation::Number(value.to_bits()))
    }

    /// Works out what is constant, and drops the zeros and ones that derivatives are full of.
    pub fn apply(&mut self, function: Function, operands: &[Place]) -> Place {
        let places @ [a, b, c] = [0, 1, 2].map(|k| operands[k.min(operands.len() - 1)]);
        let number = |place: Place| {
            if let Operation::Number(bits) = self.operations[place] {
                Some(f64::from_bits(bits))
            } else {
                None
            }
        };
        match (function, places.map(number)) {
            (_, [Some(a), Some(b), Some(c)]) => self.number(function.of([a, b, c])),
            (Function::Add, [Some(0.0), ..]) | (Function::Mul, [Some(1.0), ..] | [_, Some(0.0), _]) => b,
            (Function::Add | Function::Sub, [_, Some(0.0), _])
            | (Function::Mul | Function::Div, [Some(0.0), ..]) => a,
            (Function::Mul | Function::Div | Function::Pow, [_, Some(1.0), _]) => a,
            (Function::Pow, [_, Some(0.0), _]) => self.number(1.0),
            (Function::Pow, [_, Some(power), _])
                if power.fract() == 0.0 && (2.0..=MOST_FACTORS).contains(&power) =>
            {
                (1..power as usize).fold(a, |product, _| self.apply(Function::Mul, &[product, a]))
            }
            (Function::If, [Some(condition), ..]) => {
                if condition != 0.0 {
                    b
                } else {
                    c
                }
            }
            (Function::If, _) if b == c => b,
            _ => self.push(Operation::Apply(function, places)),
        }
    }

    /// Copies an expression, and returns the new place of each of its operations.
    pub fn copy(&mut self, expression: &Expression) -> Vec<Place> {
        let mut places = Vec::with_capacity(expression.0.len());
        for &operation in expression.0.iter() {
            places.push(self.push(operation.moved(&places)));
        }
        places
    }

    pub fn insert(&mut self, expression: &Expression) -> Place {
        self.copy(expression)[expression.0.len() - 1]
    }

    /// The operations that one needs, and it as the last.
    pub fn finish(&self, result: Place) -> Expression {
        let mut is_needed = vec![false; result + 1];
        is_needed[result] = true;
        for place in (0..=result).rev() {
            if let (true, Operation::Apply(_, operands)) = (is_needed[place], self.operations[place]) {
                operands.into_iter().for_each(|operand| is_needed[operand] = true);
            }
        }
        let (mut places, mut operations) = (Vec::new(), Vec::new());
        for (operation, is_needed) in self.operations.iter().zip(is_needed) {
            places.push(operations.len());
            operations.extend(is_needed.then(|| operation.moved(&places)));
        }
        Expression(operations.into())
    }

    pub fn into_operations(self) -> Vec<Operation> {
        self.operations
    }
}

impl Operation {
    fn moved(self, places: &[Place]) -> Self {
        if let Self::Apply(function, operands) = self {
            Self::Apply(function, operands.map(|operand| places[operand]))
        } else {
            self
        }
    }
}

/// One number by x, y, z and t.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Expression(pub(super) Arc<[Operation]>);

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self([Operation::Number(value.to_bits())].into())
    }
}

impl Expression {
    /// An axis's coordinate, or the [`TIME`].
    pub fn variable(number: usize) -> Self {
        Self([Operation::Variable(number)].into())
    }

    pub fn constant(&self) -> Option<f64> {
        if let [Operation::Number(bits)] = self.0[..] { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn has(&self, variable: usize) -> bool {
        self.0.contains(&Operation::Variable(variable))
    }

    pub fn operations(&self) -> usize {
        self.0.len()
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<T: Into<Expression>> std::ops::$trait<T> for Expression {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                let mut tape = Tape::default();
                let operands = [tape.insert(&self), tape.insert(&other.into())];
                let result = tape.apply(Function::$trait, &operands);
                tape.finish(result)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl std::iter::Sum for Expression {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let mut tape = Tape::default();
        let zero = tape.number(0.0);
        let total = terms.fold(zero, |total, term| {
            let term = tape.insert(&term);
            tape.apply(Function::Add, &[total, term])
        });
        tape.finish(total)
    }
}
