package dev.trainscape;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/** Makes, finds and deletes what is in the scene. Any thread may call it. */
public final class apeSceneManager {
    private apeSceneManager() {}

    /** What replicates reaches everyone in a room. A name that another node has is an error. */
    public static apeNode createNode(String name, boolean replicate) {
        Native.create(apeType.NODE.key, name, replicate);
        return new apeNode(name);
    }

    /** Null if there is none. */
    public static apeNode getNode(String name) {
        return Native.kindOf(true, name) == null ? null : new apeNode(name);
    }

    public static List<apeNode> getNodes() {
        return Arrays.stream(Native.names(true)).map(apeNode::new).collect(Collectors.toList());
    }

    /** With everything below it. */
    public static void deleteNode(String name) { Native.delete(true, name); }

    /** It has its type's defaults, and is at the origin until it is given a parent. */
    public static apeEntity createEntity(String name, apeType type, boolean replicate) {
        if (type == apeType.NODE) {
            throw new IllegalArgumentException("a node is no entity: use createNode");
        }
        Native.create(type.key, name, replicate);
        return new apeEntity(name, type);
    }

    /** Null if there is none. */
    public static apeEntity getEntity(String name) {
        apeType type = apeType.of(Native.kindOf(false, name));
        return type == null ? null : new apeEntity(name, type);
    }

    public static List<apeEntity> getEntities() {
        return Arrays.stream(Native.names(false))
            .map(apeSceneManager::getEntity)
            .filter(Objects::nonNull)
            .collect(Collectors.toList());
    }

    public static void deleteEntity(String name) { Native.delete(false, name); }
}
