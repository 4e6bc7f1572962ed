package dev.trainscape;

/** Permissions, by the names that plugins' manifests use, such as "microphone". */
public final class apePermissions {
    private apePermissions() {}

    /** Always true where there is no activity to ask. */
    public static boolean isGranted(String permission) { return Native.isGranted(permission); }

    /** Returns at once. Check again in {@link apePlugin#onResume}. */
    public static void request(String permission) { Native.request(permission); }
}
