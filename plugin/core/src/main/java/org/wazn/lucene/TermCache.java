package org.wazn.lucene;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.UnaryOperator;

/**
 * Remembers recent tokens' terms at one level, without locks and without allocating on a hit.
 *
 * <p>An entry is one array, so that a hit costs one fetch from memory: the token's length, the
 * token, and its terms.
 */
final class TermCache {
  private static final int SLOTS = 1 << 19;
  private static final int LONGEST_KEPT = 40;
  private static final char NO_WORD = ' ';

  private final AtomicReferenceArray<char[]> entries = new AtomicReferenceArray<>(SLOTS);
  private final UnaryOperator<String> compute;

  TermCache(UnaryOperator<String> compute) {
    this.compute = compute;
  }

  /** Returns an entry, whose terms start at {@link #termsStart}. */
  char[] get(char[] token, int length) {
    if (length > LONGEST_KEPT) {
      return entry("", compute.apply(new String(token, 0, length)));
    }
    int hash = 0;
    for (int at = 0; at < length; at++) {
      hash = (hash + token[at]) * 0x9e3779b1;
    }
    // Two slots for each hash, the older word pushed to the second.
    int slot = (hash ^ hash >>> 15) & SLOTS - 2;
    for (int way = slot; way <= slot + 1; way++) {
      char[] entry = entries.getAcquire(way);
      if (entry != null
          && entry[0] == length
          && Arrays.equals(entry, 1, 1 + length, token, 0, length)) {
        return entry;
      }
    }
    String text = new String(token, 0, length);
    char[] entry = entry(text, compute.apply(text));
    entries.setRelease(slot + 1, entries.getAcquire(slot));
    entries.setRelease(slot, entry);
    return entry;
  }

  static int termsStart(char[] entry) {
    return 1 + entry[0];
  }

  static boolean isWord(char[] entry) {
    return termsStart(entry) == entry.length || entry[termsStart(entry)] != NO_WORD;
  }

  private static char[] entry(String token, String terms) {
    return ((char) token.length() + token + (terms == null ? NO_WORD : terms)).toCharArray();
  }
}
