package org.wazn.lucene;

import java.io.IOException;
import org.apache.lucene.analysis.TokenFilter;
import org.apache.lucene.analysis.TokenStream;

/** Gives only a text's first terms, so that a long query stays within Lucene's limit of clauses. */
final class LimitFilter extends TokenFilter {
  private final int limit;
  private int given;

  LimitFilter(TokenStream input, int limit) {
    super(input);
    this.limit = limit;
  }

  @Override
  public boolean incrementToken() throws IOException {
    return given++ < limit && input.incrementToken();
  }

  @Override
  public void reset() throws IOException {
    super.reset();
    given = 0;
  }
}
