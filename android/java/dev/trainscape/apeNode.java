package dev.trainscape;

/** Places its entities and child nodes, relative to its parent. Lengths are metres, and +Y is up. */
public final class apeNode extends Wrapper {
    apeNode(String name) { super(name, apeType.NODE); }

    public apeVector3 getPosition() { return readVector3("position"); }

    public void setPosition(apeVector3 position) { write("position", "numbers", flat(position)); }

    public apeQuaternion getOrientation() {
        float[] turn = readFloats("orientation");
        return new apeQuaternion(turn[3], turn[0], turn[1], turn[2]);
    }

    public void setOrientation(apeQuaternion turn) {
        write("orientation", "numbers", new double[] {turn.x, turn.y, turn.z, turn.w});
    }

    public apeVector3 getScale() { return readVector3("scale"); }

    public void setScale(apeVector3 scale) { write("scale", "numbers", flat(scale)); }

    /** Returns whether this node and everything below it is drawn. */
    public boolean getVisible() { return readFlag("visible"); }

    public void setVisible(boolean visible) { write("visible", "flag", flat(visible)); }
}
