// Khadiev and Yagafarov's O(k log k) double coverage, on a tree whose edges have length 1.
//
// Usage: baseline file PATH
// The file holds n, k and r, the parents of nodes 1 to n-1, k starts and r requests. A parent's
// number must be below its child's. Prints the nanoseconds a request, and the total cost.
//
// A request follows the paper's procedures, under their names. To be a fair rival, it keeps the
// paper's sets in sorted arrays, runs its recursions as loops, and allocates nothing once warm.
// Preprocessing is not timed, so the two tree queries are chosen for their speed alone.

#include <algorithm>
#include <chrono>
#include <climits>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

using Numbers = std::vector<int>;

// Nodes go by their entry time in a depth-first search that takes the largest child first.
class Tree {
 public:
  Numbers entry_of;  // by the number in the file
  Numbers depth;

  explicit Tree(const Numbers& given_parent) {
    search_depth_first(given_parent);
    tabulate_least_parents();
  }

  bool is_ancestor(int upper, int lower) const { return upper <= lower && lower < exit_[upper]; }

  // The least parent of the nodes after `first`, up to `second`. Needs first <= second.
  int lca(int first, int second) const {
    if (second < exit_[first]) return first;
    const int scale = 31 - __builtin_clz(second - first);
    const Numbers& least = least_parent_[scale];
    return std::min(least[first + 1], least[second + 1 - (1 << scale)]);
  }

  // A heavy path has consecutive numbers, and few of them lie between a node and the root.
  int level_ancestor(int node, int level) const {
    while (depth[path_top_[node]] > level) node = parent_[path_top_[node]];
    return node - depth[node] + level;
  }

 private:
  Numbers parent_, exit_, path_top_;
  std::vector<Numbers> least_parent_;  // [s][v] covers the 2^s nodes from v on

  void search_depth_first(const Numbers& given_parent) {
    const int count = given_parent.size();
    Numbers size(count, 1), largest_child(count, 0);
    for (int node = count - 1; node > 0; --node) {
      const int above = given_parent[node];
      size[above] += size[node];
      if (!largest_child[above] || size[node] >= size[largest_child[above]]) {
        largest_child[above] = node;
      }
    }
    entry_of = depth = parent_ = path_top_ = Numbers(count, 0);
    exit_ = Numbers(count, count);
    Numbers room_ends = exit_;  // the smaller children fill a subtree from its end
    for (int node = 1; node < count; ++node) {
      const int above = entry_of[given_parent[node]];
      const bool is_largest = largest_child[given_parent[node]] == node;
      if (!is_largest) room_ends[above] -= size[node];
      const int entry = entry_of[node] = is_largest ? above + 1 : room_ends[above];
      exit_[entry] = room_ends[entry] = entry + size[node];
      parent_[entry] = above;
      depth[entry] = depth[above] + 1;
      path_top_[entry] = is_largest ? path_top_[above] : entry;
    }
  }

  void tabulate_least_parents() {
    least_parent_ = {parent_};
    for (size_t half = 1; 2 * half <= parent_.size(); half *= 2) {
      const Numbers& halves = least_parent_.back();
      Numbers wholes(halves.size() - half);
      for (size_t node = 0; node < wholes.size(); ++node) {
        wholes[node] = std::min(halves[node], halves[node + half]);
      }
      least_parent_.push_back(std::move(wholes));
    }
  }
};

class DoubleCoverage {
 public:
  int64_t cost = 0;

  DoubleCoverage(const Tree& tree, const Numbers& starts) : tree_(tree), position_(starts) {}

  void process_query(int query) {
    query_ = query;
    sort_servers();
    collect_nodes();
    construct_virtual_tree();
    root_at_query();
    compute_closest();
    update_positions();
  }

 private:
  static constexpr int kFar = INT_MAX / 2;

  struct Vertex {
    int depth = 0;
    int parent = -1;
    int closest = -1;  // a server
    int distance_to_closest = kFar;
    int budget = 0;  // the paper's b
  };

  const Tree& tree_;
  Numbers position_;
  int query_ = 0;
  std::vector<uint64_t> servers_;  // the node in the high half, and the server in the low
  Numbers nodes_, stack_, parents_first_;
  std::vector<Vertex> vertices_;
  std::vector<std::pair<int, int>> moves_;

  static int node_of(uint64_t entry) { return entry >> 32; }

  void sort_servers() {
    servers_.resize(position_.size());
    for (size_t server = 0; server < position_.size(); ++server) {
      servers_[server] = uint64_t(position_[server]) << 32 | server;
    }
    std::sort(servers_.begin(), servers_.end());
  }

  // The servers' nodes, the query, and the LCAs of neighbours among those: sorted, and once each.
  void collect_nodes() {
    nodes_.resize(servers_.size());
    std::transform(servers_.begin(), servers_.end(), nodes_.begin(), node_of);
    nodes_.insert(std::upper_bound(nodes_.begin(), nodes_.end(), query_), query_);
    for (size_t left = 0; left < servers_.size(); ++left) {
      nodes_.push_back(tree_.lca(nodes_[left], nodes_[left + 1]));
    }
    std::sort(nodes_.begin(), nodes_.end());
    nodes_.erase(std::unique(nodes_.begin(), nodes_.end()), nodes_.end());
  }

  void construct_virtual_tree() {
    vertices_.resize(nodes_.size());
    for (size_t at = 0; at < nodes_.size(); ++at) vertices_[at] = Vertex{tree_.depth[nodes_[at]]};
    stack_.clear();
    auto server = servers_.begin();
    for (int at = 0, count = nodes_.size(); at < count; ++at) {
      const int node = nodes_[at];
      Vertex& vertex = vertices_[at];
      while (!stack_.empty() && !tree_.is_ancestor(nodes_[stack_.back()], node)) stack_.pop_back();
      if (!stack_.empty()) vertex.parent = stack_.back();
      for (; server != servers_.end() && node_of(*server) == node; ++server) {
        if (vertex.closest < 0) vertex.closest = uint32_t(*server);
        vertex.distance_to_closest = 0;
      }
      stack_.push_back(at);
    }
  }

  // Turns round the edges above the query. All other vertices already follow their parents.
  void root_at_query() {
    parents_first_.clear();
    int vertex = std::lower_bound(nodes_.begin(), nodes_.end(), query_) - nodes_.begin();
    for (int previous = -1; vertex >= 0;) {
      parents_first_.push_back(vertex);
      std::swap(vertices_[vertex].parent, previous);
      std::swap(vertex, previous);
    }
    for (size_t other = 0; other < nodes_.size(); ++other) {
      if (!tree_.is_ancestor(nodes_[other], query_)) parents_first_.push_back(other);
    }
  }

  // Phase 1. The server with the least number wins a tie.
  void compute_closest() {
    for (size_t at = parents_first_.size() - 1; at > 0; --at) {
      const Vertex& child = vertices_[parents_first_[at]];
      Vertex& parent = vertices_[child.parent];
      const int distance = child.distance_to_closest + std::abs(child.depth - parent.depth);
      if (std::pair(distance, child.closest) <
          std::pair(parent.distance_to_closest, parent.closest)) {
        parent.distance_to_closest = distance;
        parent.closest = child.closest;
      }
    }
  }

  // Phase 2.
  void update_positions() {
    Vertex& root = vertices_[parents_first_[0]];
    root.budget = root.distance_to_closest;
    moves_.assign(1, {root.closest, root.budget});
    for (size_t at = 1; at < parents_first_.size(); ++at) {
      Vertex& child = vertices_[parents_first_[at]];
      const Vertex& parent = vertices_[child.parent];
      if (parent.budget > 0 && child.closest != parent.closest) {
        moves_.emplace_back(child.closest, parent.budget);
      }
      child.budget = std::min(parent.budget, child.distance_to_closest);
    }
    for (auto [server, steps] : moves_) move(server, steps);  // last, so cache misses overlap
  }

  void move(int server, int steps) {
    int& node = position_[server];
    const int turn = tree_.depth[tree_.lca(std::min(node, query_), std::max(node, query_))];
    const int climb = tree_.depth[node] - turn;
    if (steps <= climb) {
      node = tree_.level_ancestor(node, tree_.depth[node] - steps);
    } else {
      node = tree_.level_ancestor(query_, turn + steps - climb);
    }
    cost += steps;
  }
};

Numbers read_numbers(std::istream& file, int count) {
  Numbers numbers(count);
  for (int& number : numbers) file >> number;
  return numbers;
}

int main(int argument_count, char** arguments) {
  if (argument_count != 3 || std::string(arguments[1]) != "file") {
    std::cerr << "usage: baseline file PATH\n";
    return 2;
  }
  std::ifstream file(arguments[2]);
  int node_count = 0, server_count = 0, request_count = 0;
  file >> node_count >> server_count >> request_count;
  if (std::min({node_count, server_count, request_count}) < 1) {
    std::cerr << arguments[2] << " must begin with n, k and r, each at least 1\n";
    return 2;
  }
  Numbers parents = read_numbers(file, node_count - 1);
  parents.insert(parents.begin(), -1);
  Numbers starts = read_numbers(file, server_count), requests = read_numbers(file, request_count);
  if (!file) {
    std::cerr << arguments[2] << " holds too few numbers\n";
    return 2;
  }

  const Tree tree(parents);
  for (int& node : starts) node = tree.entry_of[node];
  for (int& node : requests) node = tree.entry_of[node];
  DoubleCoverage fleet(tree, starts);
  const auto began = std::chrono::steady_clock::now();
  for (int request : requests) fleet.process_query(request);
  const std::chrono::duration<double, std::nano> spent = std::chrono::steady_clock::now() - began;
  std::cout << "paper_ns=" << spent.count() / request_count << " cost=" << fleet.cost << "\n";
}
