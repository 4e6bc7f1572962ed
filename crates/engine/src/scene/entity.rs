//! Every type of entity and its parameters. The config's `scene`, its schema, what rooms send and the Java
//! classes derive from this one list. Java sets parameters in their order here, so a new one goes last.

#![warn(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc, clippy::must_use_candidate)]

use std::sync::Arc;

use super::{Color, declare::entities};

/// How a light shines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum LightKind {
    /// Parallel rays, along its node's -Z.
    Directional,
    /// From its node in every direction, fading with distance.
    Point,
    /// From everywhere, and most from above.
    Ambient,
}

/// The mark drawn for each point of a cloud.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum PointShape {
    /// A filled circle.
    Disc,
    /// A diagonal cross.
    Cross,
    /// A triangle that points up.
    Up,
    /// A triangle that points down.
    Down,
}

entities! {
    /// A box.
    Cuboid = "box" {
        /// Its width, height and depth.
        size: [f32; 3] = [0.2; 3],
        /// The name of its material.
        material: Option<String> = None,
    }

    /// A level rectangle, seen from both sides.
    Plane = "plane" {
        /// Its width and depth.
        size: [f32; 2] = [1.0; 2],
        /// How many times a texture repeats on it, each way.
        tile: [f32; 2] = [1.0; 2],
        /// The name of its material.
        material: Option<String> = None,
    }

    /// A ball.
    Sphere = "sphere" {
        /// Its radius.
        #[schemars(range(min = 0))]
        radius: f32 = 0.1,
        /// How many times a texture repeats on it, each way.
        tile: [f32; 2] = [1.0; 2],
        /// The name of its material.
        material: Option<String> = None,
    }

    /// An upright cylinder with closed ends.
    Cylinder = "cylinder" {
        /// Its radius.
        #[schemars(range(min = 0))]
        radius: f32 = 0.1,
        /// Its height.
        #[schemars(range(min = 0))]
        height: f32 = 0.2,
        /// How many times a texture repeats around it.
        tile: f32 = 1.0,
        /// The name of its material.
        material: Option<String> = None,
    }

    /// A cone that points up.
    Cone = "cone" {
        /// The radius of its base.
        #[schemars(range(min = 0))]
        radius: f32 = 0.1,
        /// Its height.
        #[schemars(range(min = 0))]
        height: f32 = 0.2,
        /// How many times a texture repeats around it.
        tile: f32 = 1.0,
        /// How many faces it has around, from 3 to 256, and along its side, from 1 to 256.
        num_seg: [u32; 2] = [48, 1],
        /// The name of its material.
        material: Option<String> = None,
    }

    /// A ring that lies flat.
    Torus = "torus" {
        /// From its centre to the middle of its body.
        #[schemars(range(min = 0))]
        radius: f32 = 0.1,
        /// The radius of its body.
        #[schemars(range(min = 0))]
        section_radius: f32 = 0.025,
        /// How many times a texture repeats on it, each way.
        tile: [f32; 2] = [1.0; 2],
        /// The name of its material.
        material: Option<String> = None,
    }

    /// An upright hollow cylinder.
    Tube = "tube" {
        /// Its outer radius.
        #[schemars(range(min = 0))]
        radius: f32 = 0.1,
        /// The radius of its bore.
        #[schemars(range(min = 0))]
        inner_radius: f32 = 0.08,
        /// Its height.
        #[schemars(range(min = 0))]
        height: f32 = 0.2,
        /// How many times a texture repeats around it.
        tile: f32 = 1.0,
        /// The name of its material.
        material: Option<String> = None,
    }

    /// Lines that keep their apparent width at any distance.
    LineSet = "lineSet" {
        /// The points that each line runs through. A line of one point is a dot.
        lines: Vec<Vec<[f32; 3]>> = Vec::new(),
        /// Their colour.
        color: Color = Color::WHITE,
        /// Their width, in points.
        #[schemars(range(min = 0))]
        width: f32 = 1.5,
    }

    /// Triangles, seen from both sides.
    FaceSet = "faceSet" {
        /// The vertices.
        positions: Vec<[f32; 3]> = Vec::new(),
        /// Three indices into the vertices for each triangle. One that is out of range drops its triangle.
        triangles: Vec<[u32; 3]> = Vec::new(),
        /// A normal for each vertex. Without them, each takes the mean of the faces around it.
        normals: Vec<[f32; 3]> = Vec::new(),
        /// A colour for each vertex, which multiplies the material's.
        colors: Vec<Color> = Vec::new(),
        /// Where each vertex is on the material's texture, from 0, 0 at the top left to 1, 1.
        texture_coordinates: Vec<[f32; 2]> = Vec::new(),
        /// The name of its material.
        material: Option<String> = None,
    }

    /// A model from a glTF, GLB, OBJ or STL file. In a room, everyone needs their own copy in a resource folder.
    FileGeometry = "fileGeometry" {
        /// Its path, or its name in a resource folder.
        #[schemars(extend("format" = "path"))]
        file: String = String::new(),
        /// How many metres one of the file's units is.
        #[schemars(range(min = 0))]
        unit_scale: f32 = 1.0,
        /// The name of a material, in place of the file's own.
        material: Option<String> = None,
    }

    /// A label that faces the viewer.
    Text = "text" {
        /// What it says. It may have several lines.
        caption: String = String::new(),
        /// Where it is, relative to its node.
        at: [f32; 3] = [0.0; 3],
        /// The size of its letters.
        #[schemars(range(min = 0))]
        size: f32 = 0.04,
        /// The smallest and largest that its letters may appear, in points.
        point_range: [f32; 2] = [11.0, 400.0],
        /// Its colour.
        color: Color = Color::WHITE,
        /// Whether it is set in the heavier weight.
        bold: bool = false,
        /// The spot on it that is pinned in place, from 0, 0 at the bottom left to 1, 1 at the top right.
        anchor: [f32; 2] = [0.5; 2],
        /// A shift to the right and up, in multiples of the letters' size.
        offset: [f32; 2] = [0.0; 2],
        /// Where labels would overlap, only the one of highest priority is drawn.
        priority: i32 = 0,
    }

    /// Marks that keep their apparent size at any distance.
    PointCloud = "pointCloud" {
        /// Where the marks are.
        points: Vec<[f32; 3]> = Vec::new(),
        /// A colour for each mark.
        colors: Vec<Color> = Vec::new(),
        /// The colour of marks that have none of their own.
        color: Color = Color::WHITE,
        /// Their diameter, in points.
        #[schemars(range(min = 0))]
        size: f32 = 6.0,
        /// Their shape.
        shape: PointShape = PointShape::Disc,
    }

    /// Pictures that face the viewer, or else balls. Unlike marks they have a size in metres, and hide one another.
    Sprites = "sprites" {
        /// Where their middles are.
        points: Vec<[f32; 3]> = Vec::new(),
        /// For each, the colour of its ball or of its picture's frame.
        colors: Vec<Color> = Vec::new(),
        /// For each, its longer side or its diameter.
        sizes: Vec<f32> = Vec::new(),
        /// The size of those that have none of their own.
        #[schemars(range(min = 0))]
        size: f32 = 0.02,
        /// The name of a texture that holds a picture for each, row by row. Those that it has none for are balls.
        texture: Option<String> = None,
        /// How many of the pictures in it are used.
        pictures: u32 = 0,
        /// The width and height of one of those, in pixels.
        tile: [u32; 2] = [1; 2],
        /// How many seconds they take to come from where they were, when they are changed.
        #[schemars(range(min = 0))]
        glide: f32 = 0.0,
    }

    /// A picture, which other entities refer to by name.
    Texture = "texture" {
        /// How many pixels each row has.
        width: u32 = 1,
        /// Row by row, from the top left.
        pixels: Arc<Vec<Color>> = Arc::default(),
    }

    /// A texture from a PNG, JPEG or GIF file.
    FileTexture = "fileTexture" {
        /// Its path, or its name in a resource folder.
        #[schemars(extend("format" = "path"))]
        file: String = String::new(),
    }

    /// A surface, which solids and face sets refer to by name.
    Material = "material" {
        /// Its colour and opacity.
        color: Color = Color::hex(0xb4_bac4),
        /// From 0, glossy, to 1, matt.
        #[schemars(range(min = 0, max = 1))]
        roughness: f32 = 0.6,
        /// From 0, shaded by the lights, to 1, showing its own colour whatever the light.
        #[schemars(range(min = 0, max = 1))]
        glow: f32 = 0.0,
        /// The name of a texture, which multiplies its colour.
        texture: Option<String> = None,
    }

    /// A source of light. Of those that are visible and not ambient, the first eight by name are used.
    Light = "light" {
        /// How it shines.
        kind: LightKind = LightKind::Point,
        /// Its colour.
        color: Color = Color::WHITE,
        /// At 1, a surface that faces it from close by shows its own colour.
        #[schemars(range(min = 0))]
        intensity: f32 = 1.0,
    }

    /// A viewpoint for the window, looking along its node's -Z.
    Camera = "camera" {
        /// Its vertical field of view, in degrees.
        #[schemars(range(min = 5, max = 150))]
        fov: f32 = 45.0,
    }
}

impl FileTexture {
    /// Returns the name of the [`Texture`] that the file of the entity `name` is read into.
    #[doc(hidden)]
    #[must_use]
    pub fn name_of_pixels(name: &str) -> String {
        format!("{name}/file/pixels")
    }
}

impl Entity {
    /// Returns the name of the material that the entity refers to.
    #[doc(hidden)]
    #[must_use]
    pub fn material(&self) -> Option<&str> {
        match self {
            Self::Cuboid(Cuboid { material, .. })
            | Self::Plane(Plane { material, .. })
            | Self::Sphere(Sphere { material, .. })
            | Self::Cylinder(Cylinder { material, .. })
            | Self::Cone(Cone { material, .. })
            | Self::Torus(Torus { material, .. })
            | Self::Tube(Tube { material, .. })
            | Self::FileGeometry(FileGeometry { material, .. })
            | Self::FaceSet(FaceSet { material, .. }) => material.as_deref(),
            _ => None,
        }
    }
}
