<?xml version="1.0" encoding="utf-8"?>
<!-- manifest.py adds the version, and the permissions and features that the plugins declare. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="dev.trainscape"
    android:installLocation="auto">
  <uses-sdk android:minSdkVersion="32" android:targetSdkVersion="34"/>
  <uses-feature android:name="android.hardware.vr.headtracking" android:required="true" android:version="1"/>
  <!-- How the OpenXR loader finds the runtime. -->
  <queries>
    <provider android:authorities="org.khronos.openxr.runtime_broker;org.khronos.openxr.system_runtime_broker"/>
    <intent><action android:name="org.khronos.openxr.OpenXRRuntimeService"/></intent>
    <intent><action android:name="org.khronos.openxr.OpenXRApiLayerService"/></intent>
  </queries>
  <!-- No backup, since the app's folder has the keys of its pairings. -->
  <application android:label="Trainscape" android:icon="@mipmap/icon" android:allowBackup="false"
      android:extractNativeLibs="false">
    <meta-data android:name="com.oculus.supportedDevices" android:value="quest2|questpro|quest3|quest3s"/>
    <activity android:name="android.app.NativeActivity" android:exported="true"
        android:theme="@android:style/Theme.Black.NoTitleBar.Fullscreen"
        android:launchMode="singleTask" android:screenOrientation="landscape"
        android:resizeableActivity="false" android:excludeFromRecents="true"
        android:configChanges="density|keyboard|keyboardHidden|navigation|orientation|screenLayout|screenSize|uiMode">
      <meta-data android:name="android.app.lib_name" android:value="trainscape"/>
      <meta-data android:name="com.oculus.vr.focusaware" android:value="true"/>
      <intent-filter>
        <action android:name="android.intent.action.MAIN"/>
        <category android:name="android.intent.category.LAUNCHER"/>
        <category android:name="com.oculus.intent.category.VR"/>
        <category android:name="org.khronos.openxr.intent.category.IMMERSIVE_HMD"/>
      </intent-filter>
    </activity>
  </application>
</manifest>
