//! The values of several expressions, at a point or along rows of nodes.

use super::tape::{Expression, Operation, Place, TIME, Tape};
use crate::vector::Vector;

/// Some expressions on one tape, so that what they share is worked out once.
#[derive(Debug)]
pub(crate) struct Program<const N: usize> {
    operations: Vec<Operation>,
    /// For each, a bit for every variable that it depends on.
    variables: Vec<u8>,
    results: [Place; N],
}

impl<const N: usize> Program<N> {
    pub fn new(expressions: &[Expression; N]) -> Self {
        let mut tape = Tape::default();
        let results = expressions.each_ref().map(|expression| tape.insert(expression));
        let (operations, mut variables) = (tape.into_operations(), Vec::new());
        for operation in &operations {
            variables.push(match *operation {
                Operation::Number(_) => 0,
                Operation::Variable(variable) => 1 << variable,
                Operation::Apply(_, operands) => {
                    operands.iter().fold(0, |bits, &operand| bits | variables[operand])
                }
            });
        }
        Self { operations, variables, results }
    }

    pub fn at(&self, [x, y, z]: Vector, time: f64) -> [f64; N] {
        let mut values = Vec::with_capacity(self.operations.len());
        for operation in &self.operations {
            values.push(match *operation {
                Operation::Number(bits) => f64::from_bits(bits),
                Operation::Variable(variable) => [x, y, z, time][variable],
                Operation::Apply(function, operands) => function.of(operands.map(|operand| values[operand])),
            });
        }
        self.results.map(|result| values[result])
    }

    /// For rows whose nodes lie at `x`.
    pub fn rows(&self, x: Vec<f64>, time: f64) -> Rows<'_, N> {
        Rows { program: self, values: vec![0.0; self.operations.len() * x.len()], x, time, last: None }
    }
}

/// A line of values for each operation. From one row to the next, only those are found again that have changed.
pub(crate) struct Rows<'a, const N: usize> {
    program: &'a Program<N>,
    x: Vec<f64>,
    time: f64,
    values: Vec<f64>,
    last: Option<[f64; 2]>,
}

impl<const N: usize> Rows<'_, N> {
    /// The row at y and z.
    pub fn at(&mut self, [y, z]: [f64; 2]) -> [&[f64]; N] {
        let (Program { operations, variables, results }, width) = (self.program, self.x.len());
        let changed =
            self.last.replace([y, z]).map(|last| u8::from(last[0] != y) << 1 | u8::from(last[1] != z) << 2);
        for place in (0..operations.len())
            .filter(|&place| changed.is_none_or(|changed| variables[place] & changed != 0))
        {
            let (earlier, rest) = self.values.split_at_mut(place * width);
            let (line, out) = (|operand: Place| &earlier[operand * width..][..width], &mut rest[..width]);
            match operations[place] {
                Operation::Number(bits) => out.fill(f64::from_bits(bits)),
                Operation::Variable(0) => out.copy_from_slice(&self.x),
                Operation::Variable(TIME) => out.fill(self.time),
                Operation::Variable(axis) => out.fill([y, z][axis - 1]),
                Operation::Apply(function, operands) if variables[place] & 1 == 0 => {
                    out.fill(function.of(operands.map(|k| line(k)[0])))
                }
                Operation::Apply(function, operands) => function.of_lines(operands.map(line), out),
            }
        }
        results.map(|result| &self.values[result * width..][..width])
    }
}
