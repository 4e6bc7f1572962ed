use trainscape::plugin::{Context, Package, Plugin, PluginResult, Registry};
use trainscape::scene::{Node, Sphere};

struct Moon;

impl Plugin for Moon {
    fn name(&self) -> &'static str {
        "moon"
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        let scene = context.scene();
        let node = scene.create("moon", None, Node::default().position([0.7, 1.3, -0.5]))?;
        scene.create("moon", Some(&node), Sphere::default())?;
        Ok(())
    }
}

impl Package for Moon {
    fn register(self, registry: &mut Registry) {
        registry.plugin(self);
    }
}

fn main() -> std::process::ExitCode {
    trainscape::run(Moon)
}
