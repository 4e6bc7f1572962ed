package dev.trainscape;

/**
 * A plugin. Name its class in the config folder's java.json, or pass it to {@link apeSystem#addPlugin}.
 *
 * <p>The hooks run inside the frame, so they must not block. A hook that throws switches its plugin off.
 */
public interface apePlugin {
    /** Runs first, and again after {@link #onDestroy} when java.json has changed. */
    default void onCreate() {}

    /** Runs when the app becomes visible. */
    default void onStart() {}

    /** Runs when frames begin or resume. */
    default void onResume() {}

    /** Runs once a frame, after the frame's events. */
    default void onStep() {}

    /** Runs when frames are paused. */
    default void onPause() {}

    /** Runs last, while the scene still exists. */
    default void onDestroy() {}
}
