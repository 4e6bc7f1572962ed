package android.content;

/** Stands in for Android's class, with the methods that the library calls. */
public class Context {
    public Context getApplicationContext() { return new Context(); }

    public Object getSystemService(String name) { return name.equals("wifi") ? new android.net.wifi.WifiManager() : null; }
}
