package dev.trainscape;

/** A rotation. Its W comes first, as in ApertusVR. */
public final class apeQuaternion {
    public final float w, x, y, z;

    public apeQuaternion(float w, float x, float y, float z) {
        this.w = w;
        this.x = x;
        this.y = y;
        this.z = z;
    }

    @Override
    public String toString() { return w + ", " + x + ", " + y + ", " + z; }
}
