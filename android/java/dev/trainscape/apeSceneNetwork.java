package dev.trainscape;

import java.util.List;

/** Joins, leaves and finds rooms. Requests take effect in the next frame. */
public final class apeSceneNetwork {
    /** This participant's role in a room. */
    public enum ParticipantType { NONE, HOST, GUEST }

    private apeSceneNetwork() {}

    /** Joins "room://HOST:PORT", or "room:///NAME" on this network. The code may be null if the two have paired. */
    public static void connectToRoom(String address, String code) { Native.connectToRoom(address, code); }

    public static void leaveRoom() { Native.leaveRoom(); }

    /** Returns the room's name, or null outside a room. */
    public static String getCurrentRoomName() {
        String[] room = Native.room();
        return room.length == 0 ? null : room[0];
    }

    public static ParticipantType getParticipantType() {
        String[] room = Native.room();
        return room.length == 0 ? ParticipantType.NONE : ParticipantType.valueOf(room[1]);
    }

    /** Starts or stops looking for rooms on this network. */
    public static void setSearching(boolean isSearching) { Native.setSearching(isSearching); }

    /** Returns the addresses that the search has found so far. */
    public static List<String> getFoundRooms() { return List.of(Native.foundRooms()); }
}
