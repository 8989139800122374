//! The state of the fluid at one point.

/// The flow at a point, in the case's units. In two dimensions, all that concerns z is zero.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Point {
    /// x, y and z.
    pub position: [f64; 3],
    /// The density; the reference one inside an obstacle.
    pub density: f64,
    /// The velocity; zero inside an obstacle.
    pub velocity: [f64; 3],
    /// The pressure, at the level of the case's outlets; zero inside an obstacle.
    pub pressure: f64,
    /// ½(∂u_a/∂x_b + ∂u_b/∂x_a).
    pub strain_rate: [[f64; 3]; 3],
    /// Whether the point lies inside an obstacle.
    pub solid: bool,
}
