package dev.trainscape;

import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/** Reports changes to the scene. Events are queued, and dispatched once a frame. */
public final class apeEventManager {
    private static final List<Map.Entry<apeType, Consumer<apeEvent>>> connections = new CopyOnWriteArrayList<>();

    private apeEventManager() {}

    /** Adds a callback. It runs inside the frame, so it must not block. If it throws, it is disconnected. */
    public static void connectEvent(apeType group, Consumer<apeEvent> callback) {
        connections.add(Map.entry(group, callback));
    }

    public static void disconnectEvent(apeType group, Consumer<apeEvent> callback) {
        connections.remove(Map.entry(group, callback));
    }

    /** Dispatches events. Each event is three strings: its group, its type and its subject. */
    static void dispatch(String[] words, List<String> failures) {
        for (int at = 0; at < words.length && !connections.isEmpty(); at += 3) {
            apeEvent event = new apeEvent(words[at], words[at + 1], words[at + 2]);
            for (var connection : connections) {
                Runnable call = () -> connection.getValue().accept(event);
                if (connection.getKey() == event.group && !Bridge.attempt(call, "a callback for " + event.group, failures)) {
                    connections.remove(connection);
                }
            }
        }
    }
}
