(** Division is toward zero, and undefined for a zero divisor. *)
Module Ints.
  Definition quotient (a b : Z) : option Z := if b =? 0 then None else Some (Z.quot a b).
  Definition remainder (a b : Z) : option Z := if b =? 0 then None else Some (Z.rem a b).
  (** These two round toward minus infinity. *)
  Definition div (a b : Z) : option Z := if b =? 0 then None else Some (Z.div a b).
  Definition modulo (a b : Z) : option Z := if b =? 0 then None else Some (Z.modulo a b).
  Definition natural (a : Z) : option N := if a <? 0 then None else Some (Z.to_N a).
End Ints.

(** Positions in a list count from 1. *)
Module Lists.
  Definition len {A} (l : list A) : Z := Z.of_nat (List.length l).
  Definition nth {A} (l : list A) (n : Z) : option A :=
    if (1 <=? n) && (n <=? len l) then List.nth_error l (Z.to_nat (n - 1)) else None.
  Definition take {A} (l : list A) (n : Z) : option (list A) :=
    if (0 <=? n) && (n <=? len l) then Some (List.firstn (Z.to_nat n) l) else None.
  Definition drop {A} (l : list A) (n : Z) : option (list A) :=
    if (0 <=? n) && (n <=? len l) then Some (List.skipn (Z.to_nat n) l) else None.
  Definition eqb {A} (same : A -> A -> bool) : list A -> list A -> bool :=
    fix go l m :=
      match l, m with
      | [], [] => true
      | a :: l, b :: m => same a b && go l m
      | _, _ => false
      end.
  Definition pair_eqb {A B} (f : A -> A -> bool) (g : B -> B -> bool) (p q : A * B) : bool :=
    let '(a, b) := p in let '(c, d) := q in f a c && g b d.
  Definition within {A} (same : A -> A -> bool) (l m : list A) : bool :=
    List.forallb (fun a => List.existsb (same a) m) l.
  Definition strictly_within {A} (same : A -> A -> bool) (l m : list A) : bool :=
    within same l m && (len l <? len m).
End Lists.

(** The members of sets and the keys of maps are numbers or names, in their usual order. *)
Module Keys.
  Class Ordered (K : Type) := compare : K -> K -> comparison.
  #[global] Instance ordered_Z : Ordered Z := Z.compare.
  #[global] Instance ordered_N : Ordered N := N.compare.
  #[global] Instance ordered_string : Ordered string := String.compare.
  #[global] Instance ordered_unit : Ordered unit := fun _ _ => Eq.
  Definition eqb {K} `{Ordered K} (a b : K) : bool := match compare a b with Eq => true | _ => false end.
End Keys.

(** A set is the sorted list of its members, so equal sets are equal terms. *)
Module Sets.
  Section Operations.
    Context {K : Type} `{Keys.Ordered K}.
    Definition has (s : list K) (k : K) : bool := List.existsb (Keys.eqb k) s.
    Fixpoint add (s : list K) (k : K) : list K :=
      match s with
      | [] => [k]
      | a :: rest => match Keys.compare k a with Lt => k :: s | Eq => s | Gt => a :: add rest k end
      end.
    Definition union (s t : list K) : list K := List.fold_left add t s.
    Definition of_list (l : list K) : list K := union [] l.
    Definition inter (s t : list K) : list K := List.filter (has t) s.
    Definition diff (s t : list K) : list K := List.filter (fun k => negb (has t k)) s.
  End Operations.
End Sets.

(** A map is the list of its entries, sorted by key, so equal maps are equal terms. *)
Module Maps.
  Section Operations.
    Context {K V : Type} `{Keys.Ordered K}.
    Fixpoint find (m : list (K * V)) (k : K) : option V :=
      match m with
      | [] => None
      | (a, v) :: rest => if Keys.eqb k a then Some v else find rest k
      end.
    Fixpoint update (m : list (K * V)) (k : K) (v : V) : list (K * V) :=
      match m with
      | [] => [(k, v)]
      | (a, w) :: rest =>
          match Keys.compare k a with Lt => (k, v) :: m | Eq => (k, v) :: rest | Gt => (a, w) :: update rest k v end
      end.
    Definition get (m : list (K * V)) (k : K) (default : V) : V := match find m k with Some v => v | None => default end.
    Definition has (m : list (K * V)) (k : K) : bool := match find m k with Some _ => true | None => false end.
    Definition dom (m : list (K * V)) : list K := List.map fst m.
    Definition union (m n : list (K * V)) : list (K * V) := List.fold_left (fun m e => update m (fst e) (snd e)) n m.
    Definition of_list (l : list (K * V)) : list (K * V) := union [] l.
    Definition restrict (m : list (K * V)) (s : list K) : list (K * V) := List.filter (fun e => Sets.has s (fst e)) m.
    Definition without (m : list (K * V)) (s : list K) : list (K * V) := List.filter (fun e => negb (Sets.has s (fst e))) m.
    (** Whether the substitution [m] would bring one of the names [bound] into a term that has the free names [here]. *)
    Definition captures (free : V -> list K) (m : list (K * V)) (bound here : list K) : bool :=
      List.existsb (fun e => Sets.has here (fst e) && List.existsb (Sets.has bound) (free (snd e))) m.
  End Operations.
End Maps.

Module Options.
  Definition map {A B} (f : A -> option B) : list A -> option (list B) :=
    fix go l :=
      match l with
      | [] => Some []
      | a :: rest => match f a, go rest with Some b, Some others => Some (b :: others) | _, _ => None end
      end.
End Options.
Local Notation "x <-- a ;; b" := (match a with Some x => b | None => None end)
  (at level 100, a at next level, right associativity).
