// One run: its summary, its map, and the controls around them.

// A round can open without a new picture, so the memory is fetched again after this long.
const MEMORY_MS = 4000;

const WORDS = {
  tree: {
    hint: "The root is in the middle, and each ring is one hop deeper. Click a node to see how it is known.",
    empty: "No spy is reporting a place in the tree.",
  },
  learned: {
    hint: "From the middle: spies, their friends, and people named. Click one to see when each link held.",
    empty: "The tree has not yet stood still for a round.",
  },
};

class Panel {
  constructor(parent, title) {
    this.root = document.getElementById("panel").content.firstElementChild.cloneNode(true);
    parent.append(this.root);
    this.part("h2").textContent = title;
    this.map = new TreeMap(this.part(".stage > canvas"), ({ node, link }) => this.select(node, link));
    this.timeline = new Timeline(this.part(".timeline"), () => {
      this.render();
      this.catchUp().catch(() => {}); // the next poll tries again, and says what is wrong
    });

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

  // shown is the picture of the chosen round, or the last one shown until that has come.
  get shown() {
    return (this.timeline.round && this.past) || this.picture;
  }

  get tree() {
    const { trees } = this.shown;
    return trees.find(({ number }) => String(number) === this.part(".tree").value) ?? trees[0];
  }

  // A live panel has a source: a function that fetches a path of the API.
  show(picture, truth, source) {
    Object.assign(this, { picture, truth, source, memory: picture.memory ?? this.memory });
    this.timeline.hasPastTrees = Boolean(source);
    this.timeline.root.hidden = !source && !picture.memory?.rounds.length;
    if (this.model && (this.timeline.round || this.timeline.learned)) this.renderTimeline();
    else this.render();
  }

  // catchUp fetches what the timeline asks for, one thing at a time however fast the slider moves.
  async catchUp() {
    if (!this.source || this.fetching) return;
    const { round, learned } = this.timeline;
    this.fetching = true;
    try {
      if (learned && (this.memoryOf !== this.picture || Date.now() > this.memoryExpires)) {
        const { picture } = this, memory = await this.source("memory");
        const changed = JSON.stringify(memory.totals) !== JSON.stringify(this.memory?.totals);
        Object.assign(this, { memory, memoryOf: picture, memoryExpires: Date.now() + MEMORY_MS });
        if (changed) this.render();
      } else if (!learned && round && round !== this.past?.round.number) {
        this.past = await this.source(`picture?round=${round}`);
        this.render();
      }
    } finally {
      this.fetching = false;
    }
    if (round !== this.timeline.round || learned !== this.timeline.learned) await this.catchUp();
  }

  render() {
    this.renderTimeline();
    const learned = this.timeline.learned && this.memory, { tree, shown } = this;
    // The truth is that of the present.
    const truth = !learned && shown === this.picture && tree.number === 0 ? this.truth : null;
    if (learned) {
      const round = this.timeline.round ?? this.memory.rounds.length;
      this.model = new LearnedModel(this.memory, round);
      this.renderSummary(summarizeLearned(this.model, round));
    } else {
      this.model = new Model(tree, this.part(".truth input").checked ? truth : null);
      this.renderSummary(summarizeTree(shown, tree, this.model, truth));
    }
    this.map.show(this.model);

    const chooser = this.part(".tree"), words = WORDS[learned ? "learned" : "tree"];
    if (chooser.length !== shown.trees.length) {
      chooser.replaceChildren(...shown.trees.map(({ number }) => new Option(`Tree ${number}`, number)));
    }
    chooser.hidden = Boolean(learned) || shown.trees.length < 2;
    this.part(".truth").hidden = !truth;
    this.part(".hint").textContent = words.hint;
    Object.assign(this.part(".empty"), { textContent: words.empty, hidden: this.model.nodes.length > 0 });

    // A live update must not fold up the card that someone is reading.
    const selected = this.model.byCoordinate.get(this.map.selected?.coordinate);
    if (selected && this.cardKey(selected) === this.shownCard) this.map.select(selected);
    else this.select(selected);
  }

  cardKey(node) {
    return JSON.stringify([node.look, node.name, node.trueName, node.why, node.guesses, node.links.length, this.timeline.round]);
  }

  renderSummary({ headline, rows, notes }) {
    this.part(".headline").replaceChildren(...headline);
    this.part(".legend").replaceChildren(...rows.filter(Boolean).map(([look, label, count, meaning]) =>
      element("li", { title: meaning }, icon(look), element("span", {}, label), strong(formatNumber(count)), element("small", {}, meaning))));
    this.part(".notes").textContent = notes.filter(Boolean).join(" ");
  }

  get chosenRound() {
    const { round } = this.timeline;
    return round && this.past?.round.number === round ? this.past.round : this.memory?.rounds[round - 1];
  }

  renderTimeline() {
    const finished = this.source ? this.picture.rounds : this.memory?.rounds.filter(({ open }) => !open).length ?? 0;
    this.timeline.show(finished, this.chosenRound);
    this.renderHistory();
  }

  renderHistory() {
    const learned = this.timeline.learned && this.memory;
    const history = learned ? this.memory.rounds.map(({ since, totals }) => ({ time: since, counts: totals })) : this.picture?.history ?? [];
    this.part(".history").hidden = history.length === 0;
    if (history.length === 0) return;
    drawHistory(this.part(".history svg"), history, learned ? LEARNED_SERIES : TREE_SERIES, {
      until: this.source && !this.picture.recorded ? Date.now() : undefined, chosen: Date.parse(this.chosenRound?.since),
    });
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
    card.replaceChildren(...this.model.describe(node, { opened, onJump: (other) => this.jump(other), onClose: () => this.select(undefined) }));
    card.scrollTop = 0;
  }
}
