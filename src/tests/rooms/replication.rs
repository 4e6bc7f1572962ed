//! Tests of the nodes and entities that replicate between the participants of a room.

use std::sync::Arc;

use trainscape_base::testing::wait_until;
use trainscape_engine::scene::{Handle, Node, Scene, SceneError, Sharing, Sphere};
use trainscape_room::{SharedState, Topic, testing::Room};
use trainscape_viewer::app::replicator::Replicator;

struct Peer {
    scene: Scene,
    replicator: Replicator,
    shared_state: Arc<SharedState>,
}

impl Peer {
    fn new(shared_state: &Arc<SharedState>) -> Self {
        let mut scene = Scene::default();
        Self { replicator: Replicator::new(&mut scene), scene, shared_state: shared_state.clone() }
    }

    fn frame(&mut self) {
        self.scene.dispatch();
        self.replicator.follow(&mut self.scene, &self.shared_state);
    }

    fn shares(&mut self, name: &str, radius: f32) {
        let node = self.scene.create(name, None, Node::default()).unwrap();
        let ball = self.scene.create(name, Some(&node), Sphere::default().radius(radius)).unwrap();
        self.scene.set_sharing(&node, Sharing::REPLICATED).unwrap();
        self.scene.set_sharing(&ball, Sharing::REPLICATED).unwrap();
    }

    fn ball(&self) -> Option<Handle<Sphere>> {
        self.scene.find_entity("ball")?.cast()
    }

    /// Returns the ball's radius and owner, if the ball exists and is attached to its node.
    fn sees(&self) -> Option<(f32, Option<&str>)> {
        let ball = self.ball().filter(|ball| self.scene.parent(ball).is_some())?;
        Some((self.scene.get(&ball)?.radius, self.scene.sharing(&ball)?.owner.as_deref()))
    }
}

#[track_caller]
fn until_all_see<const N: usize>(peers: &mut [Peer; N], expected: [Option<(f32, Option<&str>)>; N]) {
    wait_until(&format!("{expected:?}"), || {
        peers.iter_mut().for_each(Peer::frame);
        peers.iter().map(Peer::sees).eq(expected)
    });
}

#[test]
fn a_replicated_item_reaches_everyone_and_only_its_owner_changes_it() {
    let room = Room::new();
    let ana = room.admit("ana");
    let mut early = [Peer::new(&room.shared_state), Peer::new(ana.guest.shared_state())];
    early[1].shares("ball", 1.0);
    early[1].shares("studio/paint", 1.0);
    early[1].scene.create("private", None, Node::default()).unwrap();
    until_all_see(&mut early, [Some((1.0, Some("ana"))), Some((1.0, None))]);
    assert!(["private", "studio/paint"].iter().all(|name| early[0].scene.find_node(name).is_none()));

    let bo = room.admit("bo");
    let [host, first] = early;
    let mut peers = [host, first, Peer::new(bo.guest.shared_state())];
    let expected_balls = |radius, owner: &'static str| {
        ["host", "ana", "bo"].map(|name| Some((radius, (name != owner).then_some(owner))))
    };
    until_all_see(&mut peers, expected_balls(1.0, "ana"));

    let ball = peers[2].ball().unwrap();
    assert_eq!(peers[2].scene.set(&ball, Sphere::default()), Err(SceneError::NotOwned("ball".into())));
    peers[2].scene.delete(&ball);
    // The host also refuses the deletion from a client that skips its own checks.
    bo.guest.shared_state().impose(((Topic::Entity, "ball".into()), None));
    until_all_see(&mut peers, expected_balls(1.0, "ana"));

    for (from, radius, to, owner) in [(1, 2.0, "nobody", "ana"), (1, 3.0, "bo", "bo"), (2, 4.0, "host", "host")] {
        let ball = peers[from].ball().unwrap();
        peers[from].scene.set(&ball, Sphere::default().radius(radius)).unwrap();
        peers[from].scene.set_sharing(&ball, Sharing::new(true, Some(to.into()))).unwrap();
        until_all_see(&mut peers, expected_balls(radius, owner));
    }
    let ball = peers[0].ball().unwrap();
    peers[0].scene.delete(&ball);
    until_all_see(&mut peers, [None; 3]);
}

#[test]
fn a_guests_items_leave_with_it_and_return_after_a_restart_of_the_host() {
    let mut room = Room::new();
    let ana = room.admit("ana");
    let bo = room.admit("bo");
    let mut peers = [Peer::new(ana.guest.shared_state()), Peer::new(bo.guest.shared_state())];
    peers[0].shares("ball", 1.0);
    until_all_see(&mut peers, [Some((1.0, None)), Some((1.0, Some("ana")))]);
    room.host = None;
    room.shared_state = Arc::default();
    until_all_see(&mut peers, [Some((1.0, None)), None]);
    room.open();
    until_all_see(&mut peers, [Some((1.0, None)), Some((1.0, Some("ana")))]);
    drop(ana);
    until_all_see(&mut peers, [Some((1.0, None)), None]);
}
