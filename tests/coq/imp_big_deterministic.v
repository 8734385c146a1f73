
(* This follows the output of `entail coq imp-big`. *)

Lemma iexp_deterministic a s n1 : iexp a s n1 -> forall n2, iexp a s n2 -> n1 = n2.
Proof. induction 1; inversion 1; subst; f_equal; auto. Qed.

Lemma bexp_deterministic b s t1 : bexp b s t1 -> forall t2, bexp b s t2 -> t1 = t2.
Proof. induction 1; inversion 1; subst; f_equal; eauto using iexp_deterministic. Qed.

Theorem com_deterministic : deterministic.
Proof.
  intros c s s1 s2 first. revert s2.
  induction first; intros other second; inversion second; subst; auto;
    try match goal with
    | yes : bexp ?b ?s true, no : bexp ?b ?s false |- _ => discriminate (bexp_deterministic _ _ _ yes _ no)
    end.
  - f_equal. eauto using iexp_deterministic.
  - apply IHfirst2. erewrite IHfirst1; eassumption.
  - apply IHfirst2. erewrite IHfirst1; eassumption.
Qed.

Print Assumptions com_deterministic.
