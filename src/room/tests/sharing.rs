//! Nodes and entities that replicate.

use super::*;
use crate::scene::{Handle, Node, Scene, SceneError, Sharing, Sphere};

struct Peer {
    scene: Scene,
    replicator: Replicator,
    board: Arc<Board>,
}

impl Peer {
    fn new(board: &Arc<Board>) -> Self {
        let mut scene = Scene::default();
        Self { replicator: Replicator::new(&mut scene), scene, board: board.clone() }
    }

    fn frame(&mut self) {
        self.scene.dispatch();
        self.replicator.follow(&mut self.scene, &self.board);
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

    /// The radius and the owner, if it is on its node.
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
fn what_replicates_reaches_everyone_and_only_its_owner_changes_it() {
    let room = Room::new();
    let ana = room.admit("ana");
    let mut early = [Peer::new(&room.board), Peer::new(ana.guest.board())];
    early[1].shares("ball", 1.0);
    early[1].shares("studio/paint", 1.0);
    early[1].scene.create("private", None, Node::default()).unwrap();
    until_all_see(&mut early, [Some((1.0, Some("ana"))), Some((1.0, None))]);
    assert!(["private", "studio/paint"].iter().all(|name| early[0].scene.find_node(name).is_none()));

    let (bo, [host, first]) = (room.admit("bo"), early);
    let mut peers = [host, first, Peer::new(bo.guest.board())];
    let of = |radius, owner: &'static str| {
        ["host", "ana", "bo"].map(|name| Some((radius, (name != owner).then_some(owner))))
    };
    until_all_see(&mut peers, of(1.0, "ana"));

    let ball = peers[2].ball().unwrap();
    assert_eq!(peers[2].scene.set(&ball, Sphere::default()), Err(SceneError::NotOwned("ball".into())));
    peers[2].scene.delete(&ball);
    // A program that skips its own checks gets no further.
    bo.guest.board().impose(((Topic::Entity, "ball".into()), None));
    until_all_see(&mut peers, of(1.0, "ana"));

    for (from, radius, to, owner) in [(1, 2.0, "nobody", "ana"), (1, 3.0, "bo", "bo"), (2, 4.0, "host", "host")] {
        let ball = peers[from].ball().unwrap();
        peers[from].scene.set(&ball, Sphere::default().radius(radius)).unwrap();
        peers[from].scene.set_sharing(&ball, Sharing { replicate: true, owner: Some(to.into()) }).unwrap();
        until_all_see(&mut peers, of(radius, owner));
    }
    let ball = peers[0].ball().unwrap();
    peers[0].scene.delete(&ball);
    until_all_see(&mut peers, [None; 3]);
}

#[test]
fn a_guests_things_leave_with_it_and_return_after_a_restart_of_the_host() {
    let mut room = Room::new();
    let (ana, bo) = (room.admit("ana"), room.admit("bo"));
    let mut peers = [Peer::new(ana.guest.board()), Peer::new(bo.guest.board())];
    peers[0].shares("ball", 1.0);
    until_all_see(&mut peers, [Some((1.0, None)), Some((1.0, Some("ana")))]);
    (room.host, room.board) = (None, Arc::default());
    until_all_see(&mut peers, [Some((1.0, None)), None]);
    room.open();
    until_all_see(&mut peers, [Some((1.0, None)), Some((1.0, Some("ana")))]);
    drop(ana);
    until_all_see(&mut peers, [Some((1.0, None)), None]);
}
