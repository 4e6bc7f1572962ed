import android.app.Activity;
import android.net.wifi.WifiManager;
import dev.trainscape.*;
import java.lang.reflect.Method;
import java.util.*;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;

/** Each method is a test, which tests/integration/java.rs runs in a JVM of its own. */
public final class Scenarios {
    private static final List<String> hooks = new CopyOnWriteArrayList<>();

    public static final class Diary implements apePlugin {
        public void onCreate() { hooks.add(apeCoreConfig.getUserName().isEmpty() ? "nameless" : "create"); }
        public void onStart() { hooks.add("start"); }
        public void onResume() { hooks.add("resume"); }
        public void onPause() { hooks.add("pause"); }
        public void onDestroy() { hooks.add("destroy"); }
    }

    public static final class Faulty implements apePlugin {
        public void onStep() { throw new ArithmeticException("a fault of its own"); }
    }

    static void same(Object found, Object expected) {
        if (!Objects.deepEquals(found, expected)) {
            throw new AssertionError(Arrays.deepToString(new Object[] {found, "is not", expected}));
        }
    }

    static void fails(Runnable work, String words) {
        try {
            work.run();
        } catch (IllegalStateException error) {
            same(error.getMessage().contains(words) ? words : error.getMessage(), words);
            return;
        }
        throw new AssertionError("no exception says " + words);
    }

    static void until(BooleanSupplier isSo) throws InterruptedException {
        for (int tries = 0; !isSo.getAsBoolean(); tries++, Thread.sleep(20)) {
            same(tries < 6000, true);
        }
    }

    static void cone() throws Exception {
        fails(() -> apeSceneManager.createNode("early", false), "not running");
        fails(() -> apeSystem.start("broken"), "apeCore.json:1:13");
        same(List.of(apeSystem.isRunning(), apeSystem.start("."), apeSystem.start(".")), List.of(false, true, false));
        same(apeCoreConfig.getUserName(), "ana");
        List<String> events = new CopyOnWriteArrayList<>();
        apeEventManager.connectEvent(apeType.CONE, event -> events.add(event.toString()));
        apeSystem.savePicture("before.png", 900, 600);

        apeNode node = apeSceneManager.createNode("stand \uD83D\uDE00", false);
        node.setPosition(new apeVector3(0, 0.95f, 0.5f));
        apeSceneManager.createEntity("paint", apeType.MATERIAL, false).cast(apeMaterial.BUILDER).setParameters(0xffff00ff, 1, 1);
        apeEntity entity = apeSceneManager.createEntity("cone", apeType.CONE, false);
        apeConeGeometry cone = entity.cast(apeConeGeometry.BUILDER);
        cone.setParameters(0.1f, 0.25f, 1, new apeVector2(24, 1));
        cone.setMaterial("paint");
        cone.setParentNode(node);
        apeSystem.savePicture("after.png", 900, 600);

        same(List.of(cone.getHeight(), cone.getNumSeg().x, cone.getParentNode()), List.of(0.25f, 24f, node));
        same(entity.cast(apeBoxGeometry.BUILDER), null);
        fails(() -> cone.setRadius(Float.NaN), "radius of \"cone\": NaN");
        fails(() -> apeSceneManager.createNode(null, false), "name is null");
        fails(() -> apeSceneManager.createEntity("cone", apeType.BOX, false), "cone");
        apeSceneManager.deleteNode(node.getName());
        same(List.of(cone.isValid(), node.isValid()), List.of(false, false));
        fails(cone::getRadius, "no entity named \"cone\"");
        until(() -> events.contains("CONE DELETE cone"));
        same(events.stream().distinct().map(it -> it.split(" ")[1]).toArray(), "CREATE PARAMETERS PARENT DELETE".split(" "));
    }

    static void parameters() throws Exception {
        apeSystem.start(".");
        Map<Class<?>, Object> samples = Map.of(
            float.class, 0.75f, int.class, 7, boolean.class, true,
            apeVector2.class, new apeVector2(3, 4), apeVector3.class, new apeVector3(1, 2, 3),
            int[].class, new int[] {0, 1, 2}, float[].class, new float[] {1, 2, 3, 4, 5, 6.5f},
            float[][].class, new float[][] {{1, 2, 3}, {}, {4, 5, 6, 7, 8, 9}});
        int count = 0;
        for (apeType type : EnumSet.complementOf(EnumSet.of(apeType.NODE))) {
            StringBuilder name = new StringBuilder("dev.trainscape.ape");
            Arrays.stream(type.name().split("_")).forEach(it -> name.append(it.charAt(0)).append(it.substring(1).toLowerCase(Locale.ROOT)));
            boolean isPlain = Scenarios.class.getResource(name.toString().replace('.', '/') + ".class") != null;
            Class<?> own = Class.forName(name + (isPlain ? "" : "Geometry"));
            apeEntity entity = apeSceneManager.createEntity("a " + type, type, false);
            entity = entity.cast((apeBuilder<?>) own.getField("BUILDER").get(null));
            for (Method getter : own.getDeclaredMethods()) {
                if (getter.getName().startsWith("get")) {
                    Method setter = own.getMethod("s" + getter.getName().substring(1), getter.getReturnType());
                    Object value = samples.getOrDefault(getter.getReturnType(), getter.invoke(entity));
                    setter.invoke(entity, value);
                    same(Arrays.deepToString(new Object[] {getter, getter.invoke(entity)}), Arrays.deepToString(new Object[] {getter, value}));
                    count++;
                }
            }
        }
        same(count > 60, true);
        apeLight light = apeSceneManager.getEntity("a LIGHT").cast(apeLight.BUILDER);
        light.setParameters("ambient", 0x80ff0102);
        same(List.of(light.getKind(), light.getColor()), List.of("ambient", 0x80ff0102));
        fails(() -> light.setKind("laser"), "laser");
    }

    static void lifecycle() throws Exception {
        apeSystem.start(".");
        List<Integer> steps = new CopyOnWriteArrayList<>();
        apeEventManager.connectEvent(apeType.NODE, event -> {
            fails(apeSystem::stop, "from within");
            steps.add(apeSceneManager.getNodes().size());
        });
        until(() -> steps.size() > 3);
        same(apeSceneManager.getEntity("cone").getParentNode().getName(), "spinner");
        apeSystem.setPaused(true);
        apeSystem.setPaused(false);
        apeSystem.stop();
        same(String.join(" ", hooks), "create start resume pause start resume pause destroy");
    }

    static void permissions() throws Exception {
        String hands = "com.oculus.permission.HAND_TRACKING";
        Activity activity = new Activity();
        activity.refused.add(hands);
        apeSystem.setActivity(activity);
        apeSystem.start(".");
        same(List.of(apePermissions.isGranted("hand_tracking"), apePermissions.isGranted("network")), List.of(false, true));
        apeSystem.savePicture("permissions.png", 1100, 600);
        same(activity.requested, List.of());
        apePermissions.request("hand_tracking");
        same(activity.requested, List.of(hands));
        fails(() -> apePermissions.isGranted("camera"), "java.lang.SecurityException: no camera here");
        fails(() -> apePermissions.request("telepathy"), "telepathy");

        // It checks again by itself, on a thread that never returns to Java, where a leaked reference would stay.
        until(() -> activity.passed.size() > 3);
        activity.refused.clear();
        until(() -> {
            System.gc();
            return activity.passed.stream().allMatch(string -> string.get() == null);
        });
    }

    static void room() throws Exception {
        apeSystem.start(".");
        fails(() -> apeSceneNetwork.connectToRoom(System.getenv("ROOM"), "12"), "8 digits");
        apeSceneNetwork.connectToRoom(System.getenv("ROOM"), System.getenv("CODE"));
        until(() -> apeSceneManager.getEntity("host's box") != null);
        same(List.of(apeSceneNetwork.getCurrentRoomName(), apeSceneNetwork.getParticipantType().name()), List.of("lab", "GUEST"));
        fails(() -> apeSceneManager.deleteEntity("host's box"), "another participant");
        apeSceneNetwork.leaveRoom();
        until(() -> apeSceneNetwork.getCurrentRoomName() == null);
    }

    static void search() throws Exception {
        apeSystem.setActivity(new Activity());
        apeSystem.start(".");
        same(WifiManager.held.get(), 0);
        apeSceneNetwork.setSearching(true);
        until(() -> WifiManager.held.get() == 1);
        apeSceneNetwork.setSearching(false);
        until(() -> WifiManager.held.get() == 0);
        apeSceneNetwork.setSearching(true);
        until(() -> WifiManager.held.get() == 1);
        apeSystem.setPaused(true);
        same(WifiManager.held.get(), 0);
    }

    public static void main(String[] arguments) throws Exception {
        try {
            Scenarios.class.getDeclaredMethod(arguments[0]).invoke(null);
        } finally {
            apeSystem.stop();
        }
        System.out.println("passed");
    }
}
