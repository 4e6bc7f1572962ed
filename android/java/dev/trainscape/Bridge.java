package dev.trainscape;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/** The methods that the native library calls, one hook at a time. */
final class Bridge {
    static final List<apePlugin> added = new CopyOnWriteArrayList<>();
    private static final List<apePlugin> running = new ArrayList<>();

    private Bridge() {}

    static void greet() {}

    /** Runs a hook, and returns a message for each plugin or callback that was switched off. */
    static String[] notify(String hook, String[] words) {
        List<String> failures = new ArrayList<>();
        switch (hook) {
            case "create":
                running.addAll(added);
                construct(words, failures);
                tell(apePlugin::onCreate, failures);
                break;
            case "start":
                tell(apePlugin::onStart, failures);
                break;
            case "resume":
                tell(apePlugin::onResume, failures);
                break;
            case "step":
                apeEventManager.dispatch(words, failures);
                tell(apePlugin::onStep, failures);
                break;
            case "pause":
                tell(apePlugin::onPause, failures);
                break;
            default:
                tell(apePlugin::onDestroy, failures);
                running.clear();
        }
        return failures.toArray(new String[0]);
    }

    private static void construct(String[] classNames, List<String> failures) {
        for (String name : classNames) {
            try {
                Class<?> found = Class.forName(name, false, Bridge.class.getClassLoader());
                running.add(found.asSubclass(apePlugin.class).getConstructor().newInstance());
            } catch (ReflectiveOperationException | ClassCastException | LinkageError error) {
                failures.add(name + " cannot be started: " + (error.getCause() == null ? error : error.getCause()));
            }
        }
    }

    private static void tell(Consumer<apePlugin> hook, List<String> failures) {
        running.removeIf(plugin -> !attempt(() -> hook.accept(plugin), plugin.getClass().getName(), failures));
    }

    static boolean attempt(Runnable work, String who, List<String> failures) {
        try {
            work.run();
            return true;
        } catch (Throwable error) {
            failures.add(who + " was switched off: " + error);
            return false;
        }
    }
}
