package dev.trainscape;

import java.util.Locale;

/** Says that something changed. Its new state is read from the scene. */
public final class apeEvent {
    /** What happened. */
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
