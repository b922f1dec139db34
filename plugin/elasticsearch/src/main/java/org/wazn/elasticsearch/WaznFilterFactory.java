package org.wazn.elasticsearch;

import org.apache.lucene.analysis.TokenStream;
import org.elasticsearch.plugin.Inject;
import org.elasticsearch.plugin.NamedComponent;
import org.elasticsearch.plugin.analysis.TokenFilterFactory;
import org.wazn.lucene.Level;
import org.wazn.lucene.WaznFilter;

@NamedComponent("wazn")
public final class WaznFilterFactory implements TokenFilterFactory {
  private final Deferred model;
  private final String level;

  @Inject
  public WaznFilterFactory(WaznSettings settings) {
    model = new Deferred(settings);
    level = settings.level();
  }

  @Override
  public TokenStream create(TokenStream input) {
    return WaznFilter.of(input, model.model(), Level.named(level));
  }
}
