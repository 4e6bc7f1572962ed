package dev.trainscape;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/** Creates, finds and deletes the scene's nodes and entities. Any thread may call it. */
public final class apeSceneManager {
    private apeSceneManager() {}

    /** Creates a node. A replicated node reaches everyone in a room. It is an error if another node has the name. */
    public static apeNode createNode(String name, boolean replicate) {
        Native.create(apeType.NODE.key, name, replicate);
        return new apeNode(name);
    }

    /** Returns the node of this name, or null if there is none. */
    public static apeNode getNode(String name) {
        return Native.kindOf(true, name) == null ? null : new apeNode(name);
    }

    public static List<apeNode> getNodes() {
        return Arrays.stream(Native.names(true)).map(apeNode::new).collect(Collectors.toList());
    }

    /** Deletes a node and everything below it. */
    public static void deleteNode(String name) { Native.delete(true, name); }

    /** Creates an entity with its type's defaults. It is at the origin until it is given a parent. */
    public static apeEntity createEntity(String name, apeType type, boolean replicate) {
        if (type == apeType.NODE) {
            throw new IllegalArgumentException("a node is no entity: use createNode");
        }
        Native.create(type.key, name, replicate);
        return new apeEntity(name, type);
    }

    /** Returns the entity of this name, or null if there is none. */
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
