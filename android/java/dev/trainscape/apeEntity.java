package dev.trainscape;

/** An entity of any type. */
public class apeEntity extends Wrapper {
    apeEntity(String name, apeType type) { super(name, type); }

    /**
     * Returns this entity as its own class, as in {@code entity.cast(apeConeGeometry.BUILDER)}, or null if it is of
     * another type.
     */
    public final <T extends apeEntity> T cast(apeBuilder<T> builder) {
        return builder.type == getType() ? builder.make.apply(getName()) : null;
    }
}
