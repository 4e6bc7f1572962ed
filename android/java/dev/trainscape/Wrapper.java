package dev.trainscape;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A handle to a node or an entity, which holds only its name and type. Once the object is deleted, all methods but
 * {@link #isValid}, {@link #getName} and {@link #getType} throw IllegalStateException.
 */
public abstract class Wrapper {
    private final String name;
    private final apeType type;

    Wrapper(String name, apeType type) {
        this.name = name;
        this.type = type;
    }

    public final String getName() { return name; }

    public final apeType getType() { return type; }

    /** Returns whether the scene has a node or an entity of this name and type. */
    public final boolean isValid() { return type.key.equals(Native.kindOf(isNode(), name)); }

    /** Returns the parent node, or null at the top of the tree. */
    public final apeNode getParentNode() {
        String parent = Native.parent(isNode(), name);
        return parent == null ? null : new apeNode(parent);
    }

    /** Sets the parent node. A null parent means the top of the tree. */
    public final void setParentNode(apeNode parent) {
        Native.setParent(isNode(), name, parent == null ? null : parent.getName());
    }

    public final boolean isReplicated() { return getOwner() != null; }

    /**
     * Returns the id of the participant who may change this: empty for the local one, or null if it is not replicated.
     */
    public final String getOwner() { return Native.owner(isNode(), name); }

    /** Sets the owner, in the form that {@link #getOwner} returns. */
    public final void setOwner(String owner) { Native.setOwner(isNode(), name, owner); }

    @Override
    public final boolean equals(Object other) {
        return other instanceof Wrapper && ((Wrapper) other).type == type && ((Wrapper) other).name.equals(name);
    }

    @Override
    public final int hashCode() { return name.hashCode(); }

    @Override
    public final String toString() { return type + " " + name; }

    private boolean isNode() { return type == apeType.NODE; }

    private double[] read(String key) { return Native.numbers(isNode(), name, key); }

    final void write(String key, String shape, double[] numbers) { Native.setNumbers(isNode(), name, key, shape, numbers); }

    final String readText(String key) { return Native.text(isNode(), name, key); }

    final void writeText(String key, String text) { Native.setText(isNode(), name, key, text); }

    final boolean readFlag(String key) { return read(key)[0] != 0; }

    final float readFloat(String key) { return readFloats(key)[0]; }

    final int readInt(String key) { return readInts(key)[0]; }

    /** Reads integers. The cast goes through long, so that a colour keeps its top bit. */
    final int[] readInts(String key) { return Arrays.stream(read(key)).mapToInt(number -> (int) (long) number).toArray(); }

    final float[] readFloats(String key) {
        double[] numbers = read(key);
        float[] floats = new float[numbers.length];
        for (int at = 0; at < floats.length; at++) {
            floats[at] = (float) numbers[at];
        }
        return floats;
    }

    final apeVector2 readVector2(String key) {
        float[] numbers = readFloats(key);
        return new apeVector2(numbers[0], numbers[1]);
    }

    final apeVector3 readVector3(String key) {
        float[] numbers = readFloats(key);
        return new apeVector3(numbers[0], numbers[1], numbers[2]);
    }

    /** Reads lines from a flat array, in which a NaN ends each line. */
    final float[][] readLines(String key) {
        float[] numbers = readFloats(key);
        List<float[]> lines = new ArrayList<>();
        for (int start = 0, at = 0; at < numbers.length; at++) {
            if (Float.isNaN(numbers[at])) {
                lines.add(Arrays.copyOfRange(numbers, start, at));
                start = at + 1;
            }
        }
        return lines.toArray(new float[0][]);
    }

    static double[] flat(boolean flag) { return flat(flag ? 1 : 0); }

    static double[] flat(double number) { return new double[] {number}; }

    static double[] flat(int[] numbers) { return Arrays.stream(numbers).asDoubleStream().toArray(); }

    static double[] flat(float[] numbers) { return IntStream.range(0, numbers.length).mapToDouble(at -> numbers[at]).toArray(); }

    static double[] flat(apeVector2 vector) { return new double[] {vector.x, vector.y}; }

    static double[] flat(apeVector3 vector) { return new double[] {vector.x, vector.y, vector.z}; }

    static double[] flat(float[][] lines) {
        return Arrays.stream(lines).flatMapToDouble(line -> {
            double[] ended = Arrays.copyOf(flat(line), line.length + 1);
            ended[line.length] = Double.NaN;
            return Arrays.stream(ended);
        }).toArray();
    }
}
