package org.wazn.lucene;

import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.nio.charset.StandardCharsets;
import java.util.zip.CRC32;

/** A numbered list of distinct strings with a hash index, read in place. */
final class Strings {
  static final int NONE = -1;

  private final ByteBuffer text;
  private final IntBuffer starts;
  private final IntBuffer slots;

  Strings(Container container, String name) {
    text = container.section(name + ".text");
    starts = container.integers(name + ".starts");
    slots = container.integers(name + ".slots");
  }

  String get(int number) {
    if (number == NONE) {
      return null;
    }
    int start = starts.get(number);
    byte[] bytes = new byte[starts.get(number + 1) - start - 1];
    for (int at = 0; at < bytes.length; at++) {
      bytes[at] = text.get(start + at);
    }
    return new String(bytes, StandardCharsets.UTF_8);
  }

  int find(String string) {
    byte[] key = string.getBytes(StandardCharsets.UTF_8);
    CRC32 crc = new CRC32();
    crc.update(key);
    crc.update('\n');
    for (long slot = crc.getValue(), end = slot + slots.limit(); slot < end; slot++) {
      int number = slots.get((int) (slot % slots.limit()));
      if (number == NONE || holds(number, key)) {
        return number;
      }
    }
    return NONE;
  }

  private boolean holds(int number, byte[] key) {
    int start = starts.get(number);
    if (starts.get(number + 1) - start != key.length + 1) {
      return false;
    }
    for (int at = 0; at < key.length; at++) {
      if (text.get(start + at) != key[at]) {
        return false;
      }
    }
    return true;
  }
}
