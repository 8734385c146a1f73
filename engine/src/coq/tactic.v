(** Proves a side condition on known terms. *)
Ltac by_computation :=
  solve
    [ reflexivity
    | vm_compute; repeat (try (left; reflexivity); right); reflexivity
    | intro;
      repeat match goal with
      | H : exists _, _ |- _ => destruct H
      | H : _ /\ _ |- _ => destruct H
      | H : _ \/ _ |- _ => destruct H
      | H : False |- _ => destruct H
      | H : _ = _ |- _ => discriminate H
      | H : ?x = ?y |- _ => first [ is_var x; subst x | is_var y; subst y ]
      | H : ?x = ?x |- _ => clear H
      | H : _ = _ |- _ => progress (injection H; clear H; intros)
      | H : _ = _ |- _ => progress simpl in H
      | H : ?P |- _ => match type of P with Prop => progress vm_compute in H end
      | H : _ -> False |- _ => solve [ apply H; repeat eexists ]
      end ].
