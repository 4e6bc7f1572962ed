import dev.trainscape.*;

/**
 * A plugin in Java: a cone that circles above the 3D view.
 *
 * <p>In an APK, name it in java.json. Its main method runs it on a desktop JVM, as docs/extending.md shows.
 */
public final class Spinner implements apePlugin {
    private apeNode node;

    @Override
    public void onCreate() {
        node = apeSceneManager.createNode("spinner", true);
        apeMaterial paint = apeSceneManager.createEntity("paint", apeType.MATERIAL, true).cast(apeMaterial.BUILDER);
        paint.setColor(0xffff8040);
        paint.setParentNode(node);

        apeConeGeometry cone = apeSceneManager.createEntity("cone", apeType.CONE, true).cast(apeConeGeometry.BUILDER);
        cone.setParameters(0.03f, 0.08f, 1, new apeVector2(32, 1));
        cone.setMaterial(paint.getName());
        cone.setParentNode(node);
    }

    @Override
    public void onStep() {
        double angle = System.nanoTime() / 4e9;
        node.setPosition(new apeVector3(0.25f * (float) Math.cos(angle), 1.1f, 0.25f * (float) Math.sin(angle)));
    }

    @Override
    public void onDestroy() {
        apeSceneManager.deleteNode(node.getName());
    }

    /** Takes a config folder, and the picture to write. */
    public static void main(String[] arguments) {
        apeSystem.addPlugin(new Spinner());
        apeSystem.start(arguments[0]);
        apeSystem.savePicture(arguments[1], 1440, 900);
        apeSystem.stop();
    }
}
