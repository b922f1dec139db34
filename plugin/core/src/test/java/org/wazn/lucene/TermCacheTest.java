package org.wazn.lucene;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TermCacheTest {
  @Test
  void aShortTokenIsComputedOnceAndALongOneIsNotKept() {
    List<String> computed = new ArrayList<>();
    TermCache cache = new TermCache(token -> computed.add(token) ? token + "!" : null);
    String tooLong = "a".repeat(41);
    for (String token : List.of("ab", "a", tooLong, "ab", "a", tooLong)) {
      assertEquals(token + "!", text(find(cache, token)));
    }
    assertEquals(List.of("ab", "a", tooLong, tooLong), computed);
  }

  @Test
  void growingForgetsNothing() {
    List<String> computed = new ArrayList<>();
    TermCache cache = new TermCache(token -> computed.add(token) ? token + "!" : null);
    for (int number = 0; number < 100_000; number++) {
      String token = Integer.toString(number % 50_000);
      assertEquals(token + "!", text(find(cache, token)));
    }
    assertEquals(50_000, computed.size());
  }

  @Test
  void aWordWithNoTermsIsToldFromNoWord() {
    TermCache cache = new TermCache(token -> token.equals("stop") ? "" : null);
    for (int round = 0; round < 2; round++) {
      assertTrue(find(cache, "stop").isWord());
      assertFalse(find(cache, "marks").isWord());
    }
  }

  @Test
  void threadsGetTheRightTermsWhileTheCacheFillsAndStartsAgain() {
    TermCache cache = new TermCache(token -> token.repeat(token.charAt(0) % 5));
    TermCache.Terms early = find(cache, "1");
    IntStream.range(0, 2_000_000)
        .parallel()
        .mapToObj(number -> Integer.toString(number % 2 == 0 ? number : number % 1000))
        .forEach(
            token -> assertEquals(token.repeat(token.charAt(0) % 5), text(find(cache, token))));
    assertEquals("1111", text(early));
  }

  private static TermCache.Terms find(TermCache cache, String token) {
    TermCache.Terms found = new TermCache.Terms();
    cache.find(token.toCharArray(), token.length(), found);
    return found;
  }

  private static String text(TermCache.Terms terms) {
    return new String(terms.text, terms.start, terms.end - terms.start);
  }
}
