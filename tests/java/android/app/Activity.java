package android.app;

import java.lang.ref.WeakReference;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Stands in for Android's class. It refuses what it is told to, and notes what it is asked. */
public class Activity extends android.content.Context {
    public final List<String> refused = new CopyOnWriteArrayList<>();
    public final List<String> requested = new CopyOnWriteArrayList<>();
    /** The strings that the library's own threads have made. */
    public final List<WeakReference<String>> passed = new CopyOnWriteArrayList<>();
    private final Thread own = Thread.currentThread();

    public int checkSelfPermission(String permission) {
        if (permission.endsWith("CAMERA")) {
            throw new SecurityException("no camera here");
        }
        if (Thread.currentThread() != own) {
            passed.add(new WeakReference<>(permission));
        }
        return refused.contains(permission) ? -1 : 0;
    }

    public void requestPermissions(String[] permissions, int code) { requested.addAll(List.of(permissions)); }
}
