package dev.trainscape;

import java.util.Locale;

/** A change to a node or an entity. Read the new state from the scene. */
public final class apeEvent {
    /** The kind of change. */
    public enum Type { CREATE, PARAMETERS, PARENT, SHARING, DELETE }

    public final apeType group;
    public final Type type;
    public final String subjectName;

    apeEvent(String group, String type, String subjectName) {
        this.group = apeType.of(group);
        this.type = Type.valueOf(type.toUpperCase(Locale.ROOT));
        this.subjectName = subjectName;
    }

    @Override
    public String toString() { return group + " " + type + " " + subjectName; }
}
