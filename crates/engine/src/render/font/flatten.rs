//! Turns a glyph's curves into straight edges.

use glam::Vec2;
use skrifa::outline::OutlinePen;

#[derive(Default)]
pub struct Flattener {
    pub edges: Vec<[Vec2; 2]>,
    start: Vec2,
    current: Vec2,
}

impl Flattener {
    fn follow(&mut self, curve: impl Fn(f32) -> Vec2) {
        const PIECES: u8 = 6;
        for piece in 1..=PIECES {
            let Vec2 { x, y } = curve(f32::from(piece) / f32::from(PIECES));
            self.line_to(x, y);
        }
    }
}

impl OutlinePen for Flattener {
    fn move_to(&mut self, x: f32, y: f32) {
        self.start = Vec2::new(x, y);
        self.current = Vec2::new(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let from = std::mem::replace(&mut self.current, Vec2::new(x, y));
        self.edges.push([from, self.current]);
    }

    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        let points = [self.current, Vec2::new(control_x, control_y), Vec2::new(x, y)];
        self.follow(|t| quadratic(points, t));
    }

    fn curve_to(&mut self, first_x: f32, first_y: f32, second_x: f32, second_y: f32, x: f32, y: f32) {
        let from = self.current;
        let first = Vec2::new(first_x, first_y);
        let second = Vec2::new(second_x, second_y);
        self.follow(|t| quadratic([from, first, second], t).lerp(quadratic([first, second, Vec2::new(x, y)], t), t));
    }

    fn close(&mut self) {
        self.line_to(self.start.x, self.start.y);
    }
}

fn quadratic([from, control, to]: [Vec2; 3], t: f32) -> Vec2 {
    from.lerp(control, t).lerp(control.lerp(to, t), t)
}
