// The words beside the map of one tree.

// summarizeTree returns a headline, the legend's rows and notes.
function summarizeTree(picture, tree, model, truth) {
  const { counts, nodes, unplaced, blinded } = tree;
  if (truth && blinded && !model.hasTruth) model = new Model(tree, truth);
  const known = model.byCoordinate;
  const hidden = truth?.filter(({ coordinates }) => !coordinates?.some((c) => known.get(c)?.counted)).length;
  const held = new Set(truth?.flatMap(({ coordinates }) => coordinates ?? []));
  const phantoms = truth ? model.nodes.filter((node) => node.why && !node.name && !held.has(node.coordinate)).length : 0;
  const weak = nodes.filter((node) => node.weak && !node.named).length;
  const { people, trees } = picture, spies = picture.spies ?? [];
  const silent = spies.filter((spy) => !spy.live).length, lost = spies.reduce((sum, spy) => sum + spy.lost, 0);
  return {
    headline: [
      `${counted(counts.spies, "spy", "spies")} with ${counted(counts.compromised, "friend")} ${counts.spies === 1 ? "has" : "have"} found `,
      strong(counted(counts.pseudonyms_all - phantoms, "more member")),
      truth ? `, in an overlay of ${formatNumber(truth.length)}.` : ".",
    ],
    rows: [
      ["spy", "Spies", counts.spies, "Report all they see to the analyzer"],
      ["compromised", "Compromised", counts.compromised, "The spies’ friends, known by name"],
      ["pseudonym", "Pseudonyms", counts.pseudonyms_all, `Known by place alone; ${formatNumber(counts.pseudonyms)} ${blinded ? "without probes" : "from friends’ coordinates"}`],
      blinded && ["unresolved", "Unresolved", nodes.filter((node) => node.kind === "unresolved").length, "Ancestors who may repeat one another; not counted"],
      weak > 0 && ["weak", "of them weak", weak, "Implied only by packets’ plain targets"],
      counts.named > 0 && ["named", "Pseudonyms named", counts.named, "Matched to a public graph, at 90% or more"],
      truth && ["hidden", "Still hidden", hidden, "The truth, which the analyzer never has"],
      ["shortcut", "Shortcuts proved", counts.shortcuts_proved, `Links outside the tree, from ${counted(counts.traces, "packet trace")}`],
      ["absent", "Absences proved", counts.absences_proved, "Pairs that cannot be friends; not drawn"],
    ],
    notes: [
      blinded && "Blinded coordinates do not show where lines of ancestors meet, so the count is the fewest members who explain them.",
      phantoms > 0 && `In truth, ${counted(phantoms, "pseudonym is", "pseudonyms are")} nobody: decoys, or places that have just been left.`,
      trees.length > 1 && `Over ${trees.length} trees the pseudonyms are ${formatNumber(people.at_least)} to ${formatNumber(people.at_most)} people, decoys counted.`,
      trees.length > 1 && people.named > 0 && `${formatNumber(people.named)} are named.`,
      nodes.filter((node) => node.kind === "spy").length > counts.spies && "A leaf spy has a place below each of its friends.",
      unplaced > 0 && `${counted(unplaced, "friend has", "friends have")} no place in this tree.`,
      silent > 0 && `${counted(silent, "spy has", "spies have")} gone silent.`,
      lost > 0 && `${counted(lost, "sighting")} overflowed at the spies.`,
      picture.capped && "There was more traffic than one analysis holds, so only the newest counts.",
    ],
  };
}
