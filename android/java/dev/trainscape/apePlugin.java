package dev.trainscape;

/**
 * A plugin. Name its class in the config folder's java.json, or pass it to {@link apeSystem#addPlugin}.
 *
 * <p>The hooks hold up the frame, so they must not block. One that throws switches its plugin off.
 */
public interface apePlugin {
    /** First, and again after {@link #onDestroy} when java.json has changed. */
    default void onCreate() {}

    /** The app is coming into sight. */
    default void onStart() {}

    /** Frames begin, or go on. */
    default void onResume() {}

    /** Once a frame, after the frame's events. */
    default void onStep() {}

    /** Frames stop for now. */
    default void onPause() {}

    /** Last. The scene is still there. */
    default void onDestroy() {}
}
