package org.wazn.lucene;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import org.junit.jupiter.api.Test;

class JsonParserTest {
  @Test
  void readsEveryKindOfValue() {
    Json read =
        JsonParser.parse(
            "{\"a\": [1, -2.5e-3 ], \"b\" : {}, \"c\":[\"\\u0628\\n\\\\\\\",]\", null], \"d\":true}");
    assertArrayEquals(new double[] {1, -0.0025}, read.get("a").numbers());
    assertTrue(read.get("b").map(Json::string).isEmpty());
    assertEquals(Arrays.asList("\u0628\n\\\",]", null), read.get("c").strings());
    assertTrue(read.get("d").isTrue());
  }

  @Test
  void refusesTextThatIsCutShortOrMalformed() {
    for (String text : new String[] {"{\"a\": [1,", "[\"a", "[1}", "[what]"}) {
      assertThrows(RuntimeException.class, () -> JsonParser.parse(text));
    }
  }
}
