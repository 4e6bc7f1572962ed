package dev.trainscape;

import java.util.function.Function;

/** Identifies one class of entity. Each entity class has one, named BUILDER. */
public final class apeBuilder<T extends apeEntity> {
    final apeType type;
    final Function<String, T> make;

    apeBuilder(apeType type, Function<String, T> make) {
        this.type = type;
        this.make = make;
    }
}
