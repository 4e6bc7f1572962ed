package dev.trainscape;

import java.util.List;

/** The configuration that the application was started with. */
public final class apeCoreConfig {
    private apeCoreConfig() {}

    public static String getConfigFolderPath() { return Native.config()[0]; }

    /** Returns the name that other participants in a room see. */
    public static String getUserName() { return Native.config()[1]; }

    /** Returns the folders that are searched for models and textures. */
    public static List<String> getResourceLocations() {
        String[] all = Native.config();
        return List.of(all).subList(2, all.length);
    }
}
