package dev.trainscape;

/** Starts and stops the application. In the APK, the application is already running. */
public final class apeSystem {
    private apeSystem() {}

    /**
     * Starts the application without a window, from a folder's apeCore.json. Returns false if it was already running.
     */
    public static boolean start(String configFolder) { return Native.start(configFolder); }

    /** Stops the application that {@link #start} started. */
    public static void stop() { Native.stop(); }

    public static boolean isRunning() { return Native.isRunning(); }

    /** Passes on an activity's onPause and onResume. */
    public static void setPaused(boolean isPaused) { Native.setPaused(isPaused); }

    /** Names the activity that is asked about permissions, or null for none. Call it before {@link #start}. */
    public static void setActivity(Object activity) { Native.setActivity(activity); }

    /** Adds a plugin, which runs from the next {@link #start} on. */
    public static void addPlugin(apePlugin plugin) { Bridge.added.add(java.util.Objects.requireNonNull(plugin)); }

    /** Writes what the window would show as a PNG. It cannot be called from a hook or a callback. */
    public static void savePicture(String file, int width, int height) { Native.savePicture(file, width, height); }
}
