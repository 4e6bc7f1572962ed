package android.net.wifi;

import java.util.concurrent.atomic.AtomicInteger;

/** Stands in for Android's class, and counts the locks that are held. */
public class WifiManager {
    public static final AtomicInteger held = new AtomicInteger();

    public class MulticastLock {
        public void acquire() { held.incrementAndGet(); }

        public void release() { held.decrementAndGet(); }
    }

    public MulticastLock createMulticastLock(String tag) { return new MulticastLock(); }
}
