package dev.trainscape;

/** A point, a direction or a size. */
public final class apeVector3 {
    public final float x, y, z;

    public apeVector3(float x, float y, float z) {
        this.x = x;
        this.y = y;
        this.z = z;
    }

    @Override
    public String toString() { return x + ", " + y + ", " + z; }
}
