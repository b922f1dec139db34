"""Model-written texts, rules and labels that several tests share."""

from hypothesis import strategies as st

TRICKY = 'ابتسلمنهوىيةءآأإؤئکیگۀـًٌَّْٰٕٓٔ\u200c\u200d\u200f ﻻﷲﷺﺍ١۲3aİß.,"-\n'
any_text = st.text(st.sampled_from(TRICKY), max_size=30) | st.text(max_size=30)
RULES = """# Model-written.
keep الزيتون
stem بترول نفط
root متحف تحف
root مكتبة -
stop المدينة
unrelated كاتب كتاب
keep خلال
"""
CONLLU = """# text
1-2\tوعاد\t_\t_\t_\t_\t_\t_\t_\t_
1\tو\tو\tCCONJ\t_\t_\t2\tcc\t_\t_
2\tعاد\tعَاد\tVERB\t_\t_\t0\troot\t_\tRoot=ع.و.د
3\tالنفط\tنَفط\tNOUN\t_\t_\t2\tnsubj\t_\t_
"""
