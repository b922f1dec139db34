package org.wazn.elasticsearch;

import org.apache.lucene.analysis.TokenStream;
import org.elasticsearch.plugin.Inject;
import org.elasticsearch.plugin.NamedComponent;
import org.elasticsearch.plugin.analysis.TokenFilterFactory;
import org.wazn.lucene.Selection;
import org.wazn.lucene.WaznFilter;

@NamedComponent("wazn")
public final class WaznFilterFactory implements TokenFilterFactory {
  private final Deferred model;
  private final WaznSettings settings;

  @Inject
  public WaznFilterFactory(WaznSettings settings) {
    model = new Deferred(settings);
    this.settings = settings;
  }

  @Override
  public TokenStream create(TokenStream input) {
    return WaznFilter.of(input, model.model(), selection());
  }

  @Override
  public TokenStream normalize(TokenStream input) {
    return WaznFilter.normalized(input, model.model(), selection());
  }

  private Selection selection() {
    return new Selection(settings.level(), settings.only(), settings.limit());
  }
}
