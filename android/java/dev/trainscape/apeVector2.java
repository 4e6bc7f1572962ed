package dev.trainscape;

/** Two numbers. */
public final class apeVector2 {
    public final float x, y;

    public apeVector2(float x, float y) {
        this.x = x;
        this.y = y;
    }

    @Override
    public String toString() { return x + ", " + y; }
}
