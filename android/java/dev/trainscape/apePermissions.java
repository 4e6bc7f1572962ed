package dev.trainscape;

/** Permissions, by the names that plugins' manifests use, such as "microphone". */
public final class apePermissions {
    private apePermissions() {}

    /** Returns whether a permission is granted. The result is always true where there is no activity to ask. */
    public static boolean isGranted(String permission) { return Native.isGranted(permission); }

    /** Requests a permission, and returns at once. Check again in {@link apePlugin#onResume}. */
    public static void request(String permission) { Native.request(permission); }
}
