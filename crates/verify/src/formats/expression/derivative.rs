//! Exact derivatives, by the chain rule along the tape.

use super::tape::{Expression, Operation, Tape};

impl Expression {
    /// By an axis's coordinate, or by the time.
    pub fn derivative(&self, variable: usize) -> Self {
        let mut tape = Tape::default();
        let (values, zero, mut slopes) = (tape.copy(self), tape.number(0.0), Vec::new());
        for (operation, &value) in self.0.iter().zip(&values) {
            slopes.push(match *operation {
                Operation::Apply(function, operands)
                    if operands.iter().any(|&operand| slopes[operand] != zero) =>
                {
                    let ([a, b, c], [da, db, dc]) =
                        (operands.map(|k| values[k]), operands.map(|k| slopes[k]));
                    let names =
                        [("f", value), ("a", a), ("b", b), ("c", c), ("da", da), ("db", db), ("dc", dc)];
                    tape.template(function.derivative(), &names)
                }
                other => tape.number(f64::from(other == Operation::Variable(variable))),
            });
        }
        tape.finish(slopes[values.len() - 1])
    }
}
