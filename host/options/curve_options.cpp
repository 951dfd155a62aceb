#include "host/options/curve_options.hpp"

namespace cachescope {

void declare_backend(OptionList& options, Backend& target) {
  Option& option = options.choice<Backend>(
      "--backend", "What computes curves and footprints. Default: auto, a GPU if there is one",
      {{"auto", Backend::automatic},
       {"cpu", Backend::cpu},
       {"thrust", Backend::thrust},
       {"cuda", Backend::cuda}},
      target);
  option.apply = [choose = option.apply, &target](std::string_view value) {
    choose(value);
    require(target);
  };
}

void declare_tenant_view(OptionList& options, std::string alone_help, std::string shared_help,
                         TenantView& target) {
  options
      .add("--by-tenant", "", std::move(alone_help),
           [&target](std::string_view) {
             if (target == TenantView::none) target = TenantView::alone;
           })
      .arity = Option::Arity::flag;
  options
      .add("--shared", "", std::move(shared_help),
           [&target](std::string_view) { target = TenantView::shared; })
      .arity = Option::Arity::flag;
}

void note_missing_tenants(TenantView view, const Objects& objects, const Execution& execution) {
  if (view == TenantView::none || objects.has_tenants()) return;
  execution.progress->note(
      "the trace has no tenants; name a tenant column, or use --tenant-per-file");
}

}  // namespace cachescope
