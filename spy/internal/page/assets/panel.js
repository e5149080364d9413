// One run: its summary, its map, and the controls around them.

class Panel {
  constructor(parent, title) {
    this.root = document.getElementById("panel").content.firstElementChild.cloneNode(true);
    parent.append(this.root);
    this.part("h2").textContent = title;
    this.map = new TreeMap(this.part(".stage > canvas"), ({ node, link }) => this.select(node, link));

    this.part(".in").onclick = () => this.map.zoom(1.6);
    this.part(".out").onclick = () => this.map.zoom(1 / 1.6);
    this.part(".fit").onclick = () => this.map.fit();
    this.part(".tree").onchange = this.part(".truth input").onchange = () => this.render();
    this.part(".spy-links input").onchange = ({ target }) => {
      this.map.showSpyLinks = target.checked;
      this.map.refresh();
    };
    const search = this.part(".search input");
    search.oninput = () => this.listMatches(search.value);
    search.onkeydown = ({ key }) => {
      if (key === "Enter") this.part(".matches button")?.click();
      if (key === "ArrowDown") this.part(".matches button")?.focus();
    };
    new ResizeObserver(() => this.renderHistory()).observe(this.root);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.render());
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  get tree() {
    const { trees } = this.picture;
    return trees.find(({ number }) => String(number) === this.part(".tree").value) ?? trees[0];
  }

  show(picture, truth, live = false) {
    Object.assign(this, { picture, truth, live });
    const chooser = this.part(".tree");
    if (chooser.length !== picture.trees.length) {
      chooser.replaceChildren(...picture.trees.map(({ number }) => new Option(`Tree ${number}`, number)));
    }
    chooser.hidden = picture.trees.length < 2;
    this.render();
  }

  render() {
    const { tree } = this, truth = tree.number === 0 ? this.truth : null;
    this.model = new Model(tree, this.part(".truth input").checked ? truth : null);
    this.map.show(this.model);
    this.part(".truth").hidden = !truth;
    this.part(".empty").hidden = this.model.nodes.length > 0;
    this.renderSummary(tree, truth);
    this.renderHistory();

    // A live update must not fold up the card that someone is reading.
    const selected = this.model.byCoordinate.get(this.map.selected?.coordinate);
    if (selected && this.cardKey(selected) === this.shownCard) this.map.select(selected);
    else this.select(selected);
  }

  cardKey(node) {
    return JSON.stringify([node.look, node.name, node.trueName, node.why, node.guesses, node.links.length]);
  }

  renderSummary({ counts, nodes, unplaced }, truth) {
    const known = this.model.byCoordinate;
    const hidden = truth?.filter(({ coordinates }) => !coordinates?.some((c) => known.get(c)?.why)).length;
    const held = new Set(truth?.flatMap(({ coordinates }) => coordinates ?? []));
    const phantoms = truth ? this.model.nodes.filter((node) => node.why && !node.name && !held.has(node.coordinate)).length : 0;
    const weak = nodes.filter((node) => node.weak && !node.named).length;
    const strong = (text) => element("b", {}, text);
    this.part(".headline").replaceChildren(
      `${counted(counts.spies, "spy", "spies")} with ${counted(counts.compromised, "friend")} ${counts.spies === 1 ? "has" : "have"} found `,
      strong(counted(counts.pseudonyms_all - phantoms, "more member")),
      truth ? `, in an overlay of ${formatNumber(truth.length)}.` : ".");

    const rows = [
      ["spy", "Spies", counts.spies, "Report all they see to the analyzer"],
      ["compromised", "Compromised", counts.compromised, "The spies’ friends, known by name"],
      ["pseudonym", "Pseudonyms", counts.pseudonyms_all, `Known by place alone; ${formatNumber(counts.pseudonyms)} from friends’ coordinates`],
      weak > 0 && ["weak", "of them weak", weak, "Implied only by packets’ plain targets"],
      counts.named > 0 && ["named", "Pseudonyms named", counts.named, "Matched to a public graph, at 90% or more"],
      truth && ["hidden", "Still hidden", hidden, "The truth, which the analyzer never has"],
      ["shortcut", "Shortcuts proved", counts.shortcuts_proved, `Links outside the tree, from ${counted(counts.traces, "packet trace")}`],
      ["absent", "Absences proved", counts.absences_proved, "Pairs that cannot be friends; not drawn"],
    ];
    this.part(".legend").replaceChildren(...rows.filter(Boolean).map(([look, label, count, meaning]) =>
      element("li", { title: meaning }, icon(look), element("span", {}, label), strong(formatNumber(count)), element("small", {}, meaning))));

    const { people, trees } = this.picture, spies = this.picture.spies ?? [];
    const silent = spies.filter((spy) => !spy.live).length, lost = spies.reduce((sum, spy) => sum + spy.lost, 0);
    this.part(".notes").textContent = [
      phantoms > 0 && `In truth, ${counted(phantoms, "pseudonym is", "pseudonyms are")} nobody: decoys, or places that have just been left.`,
      trees.length > 1 && `Over ${trees.length} trees the pseudonyms are ${formatNumber(people.at_least)} to ${formatNumber(people.at_most)} people, decoys counted.`,
      trees.length > 1 && people.named > 0 && `${formatNumber(people.named)} are named.`,
      nodes.filter((node) => node.kind === "spy").length > counts.spies && "A leaf spy has a place below each of its friends.",
      unplaced > 0 && `${counted(unplaced, "friend has", "friends have")} no place in this tree.`,
      silent > 0 && `${counted(silent, "spy has", "spies have")} gone silent.`,
      lost > 0 && `${counted(lost, "sighting")} overflowed at the spies.`,
    ].filter(Boolean).join(" ");
  }

  renderHistory() {
    const history = this.picture?.history ?? [];
    this.part(".history").hidden = history.length === 0;
    if (history.length > 0) drawHistory(this.part(".history svg"), history, this.live && !this.picture.recorded ? Date.now() : undefined);
  }

  listMatches(query) {
    const list = this.part(".matches");
    const matches = this.model.search(query, 8).map((node) => element("li", {}, jumpButton(node, (found) => this.jump(found))));
    list.replaceChildren(...(matches.length > 0 ? matches : [element("li", {}, "Nothing matches.")]));
    list.hidden = query.trim() === "";
  }

  // The node may be from an earlier picture.
  jump({ coordinate }) {
    const node = this.model.byCoordinate.get(coordinate);
    this.part(".matches").hidden = true;
    this.select(node);
    if (node) this.map.reveal(node);
  }

  select(node, opened) {
    const card = this.part(".details");
    this.map.select(node);
    card.hidden = !node;
    if (!node) return;
    this.shownCard = this.cardKey(node);
    card.replaceChildren(...describe(node, {
      opened, hasTruth: this.model.hasTruth, onJump: (other) => this.jump(other), onClose: () => this.select(undefined),
    }));
    card.scrollTop = 0;
  }
}
