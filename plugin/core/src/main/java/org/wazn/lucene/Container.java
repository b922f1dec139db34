package org.wazn.lucene;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.nio.IntBuffer;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HashMap;
import java.util.Map;

/** A model file's named sections, checked against its checksum. */
final class Container {
  private static final int FORMAT_VERSION = 2;
  private static final byte[] MAGIC = {(byte) 0x89, 'W', 'A', 'Z', 'N', '\r', '\n', 0x1a};
  private static final int HEAD = 16;
  private static final int NAME = 24;
  private static final int ENTRY = NAME + 16;
  private static final int CHECKSUM = 32;

  final String checksum;
  private final Map<String, ByteBuffer> sections = new HashMap<>();

  Container(ByteBuffer data) {
    data.order(ByteOrder.LITTLE_ENDIAN);
    if (data.limit() < HEAD + CHECKSUM
        || !slice(data, 0, MAGIC.length).equals(ByteBuffer.wrap(MAGIC))) {
      throw new IllegalArgumentException("it is not a wazn model");
    }
    int version = data.getInt(MAGIC.length);
    if (Integer.compareUnsigned(version, FORMAT_VERSION) > 0) {
      throw new IllegalArgumentException(
          "it has model format " + version + ", newer than this plugin reads; upgrade the plugin");
    }
    int size = data.limit() - CHECKSUM;
    byte[] digest = sha256(slice(data, 0, size));
    if (!slice(data, size, CHECKSUM).equals(ByteBuffer.wrap(digest))) {
      throw new IllegalArgumentException("it is damaged: its checksum does not match");
    }
    StringBuilder hex = new StringBuilder();
    for (byte part : digest) {
      hex.append(Character.forDigit(part >> 4 & 15, 16)).append(Character.forDigit(part & 15, 16));
    }
    checksum = hex.toString();
    for (int entry = 0; entry < data.getInt(MAGIC.length + 4); entry++) {
      int at = HEAD + entry * ENTRY;
      int start = Math.toIntExact(data.getLong(at + NAME));
      int length = Math.toIntExact(data.getLong(at + NAME + 8));
      sections.put(text(slice(data, at, NAME)).trim(), slice(data, start, length));
    }
  }

  boolean has(String name) {
    return sections.containsKey(name);
  }

  ByteBuffer section(String name) {
    if (!has(name)) {
      throw new IllegalArgumentException("it is damaged: it has no section " + name);
    }
    return sections.get(name).duplicate().order(ByteOrder.LITTLE_ENDIAN);
  }

  IntBuffer integers(String name) {
    return section(name).asIntBuffer();
  }

  FloatBuffer reals(String name) {
    return section(name).asFloatBuffer();
  }

  Json json(String name) {
    return JsonParser.parse(text(section(name)));
  }

  private static String text(ByteBuffer bytes) {
    return StandardCharsets.UTF_8.decode(bytes).toString();
  }

  private static ByteBuffer slice(ByteBuffer data, int start, int length) {
    return data.duplicate().position(start).limit(start + length).slice();
  }

  private static byte[] sha256(ByteBuffer content) {
    try {
      MessageDigest digest = MessageDigest.getInstance("SHA-256");
      digest.update(content);
      return digest.digest();
    } catch (NoSuchAlgorithmException impossible) {
      throw new IllegalStateException(impossible);
    }
  }
}
