package dev.trainscape;

/** The native library's methods. Each throws IllegalStateException, with the cause, when it fails. */
final class Native {
    static {
        String file = System.getProperty("trainscape.library");
        if (file == null) {
            System.loadLibrary("trainscape");
        } else {
            System.load(file);
        }
        loaded(Native.class);
    }

    private Native() {}

    static native void loaded(Object ownClass);
    static native void setActivity(Object activity);
    static native boolean start(String configFolder);
    static native void stop();
    static native boolean isRunning();
    static native void setPaused(boolean isPaused);
    static native void savePicture(String file, int width, int height);
    static native String[] config();

    static native void create(String kind, String name, boolean replicate);
    static native String kindOf(boolean isNode, String name);
    static native String[] names(boolean areNodes);
    static native void delete(boolean isNode, String name);
    static native String parent(boolean isNode, String name);
    static native void setParent(boolean isNode, String name, String parent);
    static native String owner(boolean isNode, String name);
    static native void setOwner(boolean isNode, String name, String owner);
    static native double[] numbers(boolean isNode, String name, String key);
    static native void setNumbers(boolean isNode, String name, String key, String shape, double[] numbers);
    static native String text(boolean isNode, String name, String key);
    static native void setText(boolean isNode, String name, String key, String text);

    static native void connectToRoom(String place, String code);
    static native void leaveRoom();
    static native String[] room();
    static native void setSearching(boolean isSearching);
    static native String[] foundRooms();

    static native boolean isGranted(String permission);
    static native void request(String permission);
}
