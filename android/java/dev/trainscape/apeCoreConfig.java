package dev.trainscape;

import java.util.List;

/** What the application was started with. */
public final class apeCoreConfig {
    private apeCoreConfig() {}

    public static String getConfigFolderPath() { return Native.config()[0]; }

    /** What the others in a room call this participant. */
    public static String getUserName() { return Native.config()[1]; }

    /** The folders in which models and textures are looked for. */
    public static List<String> getResourceLocations() {
        String[] all = Native.config();
        return List.of(all).subList(2, all.length);
    }
}
